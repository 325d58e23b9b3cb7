"""Planners: a deterministic planning problem in, a plan out."""
