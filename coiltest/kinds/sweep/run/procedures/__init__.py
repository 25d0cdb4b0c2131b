"""Whole runs on a live coil, from the briefing to the outcome: a sweep, a tuning, the way back."""
