"""The ways in which the motor takes a coil through its curve."""
