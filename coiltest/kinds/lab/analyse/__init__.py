"""From a lab test's readings to its measured values."""
