"""The LP planner: setups, trips and whole lots, chosen around LP solves."""
