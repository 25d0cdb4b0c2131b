"""This program's own record of a run, of whatever kind."""
