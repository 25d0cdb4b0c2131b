"""A lab test's checks, findings and verdict."""
