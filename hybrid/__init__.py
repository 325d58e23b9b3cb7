"""Plan supply chains under uncertainty."""
