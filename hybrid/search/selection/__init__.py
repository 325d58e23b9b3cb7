"""Ranking and selection among the points that a search found."""
