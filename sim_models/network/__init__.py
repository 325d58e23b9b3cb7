"""The network model: stocks, and the routes that replenish them, period by period."""
