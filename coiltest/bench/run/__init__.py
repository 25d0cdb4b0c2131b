"""What every run stands on: its thread, its clock, its log and the ways to stop it."""
