"""What instruments must be able to do, guarded motion, and the procedures."""
