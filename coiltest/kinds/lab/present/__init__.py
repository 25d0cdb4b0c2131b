"""A lab test as blocks."""
