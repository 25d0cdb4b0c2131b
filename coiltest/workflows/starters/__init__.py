"""The commented files that a user starts from."""
