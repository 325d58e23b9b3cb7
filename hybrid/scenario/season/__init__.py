"""The tables of the season model."""
