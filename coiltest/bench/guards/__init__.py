"""Watching the live network and its voltmeter while a coil moves."""
