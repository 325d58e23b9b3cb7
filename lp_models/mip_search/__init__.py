"""The MIP planner: fix-and-optimize, then branch and bound."""
