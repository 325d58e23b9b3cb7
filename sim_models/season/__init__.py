"""Seasonal sourcing (Joines, Gupta, Gokce, King and Kay): one store's season of a product line."""
