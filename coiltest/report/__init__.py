"""Blocks, and their way to the terminal, the page, a protocol or a plot; tables; translations."""
