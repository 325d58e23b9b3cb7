"""A rolling horizon over the scenario's own history.

`past` rebuilds what was known in each period, `methods` plan from that or follow `own_rules`,
`rolling` carries their orders out against the real sales, and `recording` stores it all.
"""
