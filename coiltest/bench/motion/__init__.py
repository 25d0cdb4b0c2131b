"""Running the motor, and stopping it when the position is in doubt."""
