"""Measuring a network by an injected current or a staged fault."""
