"""Models of mean demand. Each is a function from a Panel to a Model, or None if it can't be fitted."""
