"""Limit profiles, the decision rule and the recommended setting."""
