"""The release, as records and protocols name it."""

__version__ = "0.1.0"
