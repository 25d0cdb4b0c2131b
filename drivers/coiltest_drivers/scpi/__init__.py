"""Instruments that speak SCPI, through VISA."""
