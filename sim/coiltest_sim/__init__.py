"""A simulated network, coil and instruments, served on the wire."""
