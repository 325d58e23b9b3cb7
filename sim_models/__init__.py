"""Simulation models: a model and rules in, observations out."""
