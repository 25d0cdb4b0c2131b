"""The acceptance test in a lab or a test bay."""
