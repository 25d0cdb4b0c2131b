"""The field test: the resonance curve of the neutral voltage over the coil's setting."""
