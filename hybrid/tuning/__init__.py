"""Ordering rules from the data, and their tuning by simulation."""
