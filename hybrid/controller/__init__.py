"""Takes a run from a caller's request to an evaluated result in the database."""
