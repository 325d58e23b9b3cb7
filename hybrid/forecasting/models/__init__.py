"""Models of mean demand. Each is fitted by a function from a Panel to a Model, or to None."""
