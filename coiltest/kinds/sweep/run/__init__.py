"""Sweeping and tuning a coil on a live network."""
