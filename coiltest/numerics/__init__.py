"""Least squares and statistics on NumPy and SciPy. SciPy loads on first use: it outlasts an analysis."""
