"""Data only: limits, instruments and column names."""
