"""Stored tests."""
