"""Simulating points for a search, within its budget."""
