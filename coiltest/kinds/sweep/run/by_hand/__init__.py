"""A sweep in which a person moves the coil."""
