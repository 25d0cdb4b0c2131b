"""Taking a coil through a lab test."""
