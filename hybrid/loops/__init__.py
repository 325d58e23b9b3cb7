"""The outer loops: each takes a run and finds rules for it."""
