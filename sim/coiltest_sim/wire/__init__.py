"""The instruments as they appear on a socket or a serial line."""
