"""What is searched: variables, objectives and constraints."""
