"""A loop of one's own: scale the starting rules' levels, and keep the cheapest."""

import hybrid
from hybrid.replications import Block

FACTORS = (0.8, 0.9, 1.0, 1.1, 1.2)


def scaled_levels(run: hybrid.Run) -> hybrid.Finding:
    start = run.system.rules_table(run.system.starting_rules())
    levels = start[["reorder_point", "order_up_to"]]
    candidates = [run.system.read_rules(start.assign(**levels * factor)) for factor in FACTORS]
    # These draws are not the ones on which the answer will be evaluated.
    costs = run.measure(candidates, Block.SEARCHING.take(200))["cost"].mean(axis=1)
    best = costs.argmin()
    return hybrid.Finding(candidates[best], winner=f"the starting levels × {FACTORS[best]}")


result = hybrid.run("network", loop=scaled_levels)
print(f"{result.winner} cost {result.cost}, a saving of {result.saving}")
