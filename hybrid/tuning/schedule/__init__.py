"""A local search on the setup schedule of tuned rules, judged by simulation."""
