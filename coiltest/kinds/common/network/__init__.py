"""Presenting a measured network, by whichever method it was measured."""
