"""Plots, protocols, tables and translations."""
