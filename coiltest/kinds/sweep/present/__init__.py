"""A sweep as blocks."""
