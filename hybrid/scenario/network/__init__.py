"""The network model's tables, and how they become a Network."""
