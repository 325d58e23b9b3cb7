"""The tables and columns that several models share."""
