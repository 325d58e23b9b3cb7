"""What a stored run holds, read-only."""
