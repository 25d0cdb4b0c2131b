"""Cells to named columns of numbers."""
