"""A stored run as people see it: in words, as tables to hand on, and as a report."""
