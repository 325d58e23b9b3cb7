"""A rolling horizon over the scenario's own history.

`past` rebuilds what was known in each period, and `methods` plan from that, or follow `own_rules`
or a `cover`. `rolling` takes them through the periods, `replay` carries their orders out against
the real sales, and `recording` stores it all. `cover_search` tunes the cover beforehand, and scales
it afterwards to compare at equal service.
"""
