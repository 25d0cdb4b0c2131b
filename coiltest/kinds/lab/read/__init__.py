"""A lab record, or a test bay's table, to its readings."""
