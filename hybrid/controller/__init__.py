"""Takes a run from a caller's request to a priced result in the database."""
