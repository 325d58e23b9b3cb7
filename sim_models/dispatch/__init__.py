"""Retailer dispatch (Subramaniam and Gosavi): trucks tour from a warehouse round its retailers."""
