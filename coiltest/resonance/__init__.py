"""The fit of a resonance curve to noisy readings. Sweeps are judged by it, and guards steer by it."""
