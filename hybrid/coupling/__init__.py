"""A user's own simulation and planning model: what they are, what they exchange, where they are."""
