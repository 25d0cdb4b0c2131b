"""What made the readings as they are: one resonance, or one of its rivals."""
