"""A file's bytes to cells or channels."""
