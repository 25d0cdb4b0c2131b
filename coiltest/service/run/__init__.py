"""A run on the bench, in a process of its own."""
