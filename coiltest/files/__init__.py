"""The record, and readers of other people's files."""
