"""The tables of the dispatch model."""
