"""The interface between a noisy problem and a search."""
