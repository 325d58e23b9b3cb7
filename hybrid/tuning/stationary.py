"""The rival to the plans: the same levels in every period, tuned by simulation."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, product

import numpy as np

from hybrid.core.clock import Clock
from hybrid.policies.textbook import safety_factors, stationary_rules
from hybrid.tuning.caps import with_caps
from hybrid.tuning.descent import STATIONARY, StepSchedule, descend
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.selection import cheaper
from sim_models.arrays import Flags, Floats
from sim_models.network.rules import SHARE, Rules

# On a deep network, a product waits for the scarcest of many components, so noise is dear.
_GENTLEST = StepSchedule(cell=0.0, route=0.025, last=0.25)
_GENTLE = StepSchedule(cell=0.0, route=0.07, last=0.15)


def stationary_policies(objective: SampleObjective, budget: Clock) -> Iterator[Rules]:
    """Ever cheaper ones: (s,S) on routes with a fixed cost and base stock on the others, capped
    where that pays."""
    yield (rules := _textbook_start(objective, budget.portion(0.1)))
    pace = STATIONARY if objective.flows.lot.any() else _GENTLE
    tuned = descend(objective, rules, budget.portion(0.5), pace)
    yield (rules := cheaper(objective, rules, tuned, budget.portion(0.05)))
    yield refined(objective, rules, budget)


def refined(objective: SampleObjective, rules: Rules, budget: Clock) -> Rules:
    """Stationary rules, tuned further and still stationary."""
    # Only probing sees how far under its level a reorder point should be.
    probing = not np.isnan(rules.reorder_point).all()
    first = budget.portion(0.6 if probing else 0.4)
    pace = STATIONARY if probing else _GENTLEST
    tuned = descend(objective, rules, first.portion(0.9), pace, probing=probing)
    rules = cheaper(objective, rules, tuned, first)
    capped = with_caps(objective, rules, stationary=True)
    tuned = descend(objective, capped, budget.portion(0.7), _GENTLE, probing=probing)
    rules = cheaper(objective, rules, tuned, budget.portion(0.3))
    demand = objective.paths(rules, objective.draws(1)).demand
    return rules if (demand % 1).any() else _in_whole_units(objective, rules, budget)


def _in_whole_units(objective: SampleObjective, rules: Rules, budget: Clock) -> Rules:
    """Whole demand makes cost a staircase, on which descent ends between two steps."""
    parameters = PolicyParameters(objective, rules)
    groups = [
        parameters.group == group
        for group in np.unique(parameters.group[parameters.columns != SHARE])
    ]
    draws = objective.draws(
        objective.affordable(budget.remaining / (6 * len(groups) + 2), 32, 2048)
    )

    def score(cells: Floats) -> float:
        parameters.rules.cells.put(
            parameters.cells, parameters.as_cells(parameters.bounded(parameters.as_cells(cells)))
        )
        return float(objective.scores(parameters.rules, draws).mean())

    cells = rules.cells.take(parameters.cells)
    cells = np.where(parameters.columns == SHARE, cells, cells.round())
    least, fruitless = score(cells), 0
    for group, step in cycle(product(groups, (1, -1))):
        if fruitless == 2 * len(groups) or not budget.remaining:
            break
        fruitless += 1
        if (trial := score(cells + step * group)) < least:
            cells, least, fruitless = cells + step * group, trial, 0
    return parameters.rules if score(cells) <= objective.scores(rules, draws).mean() else rules


def is_stationary(rules: Rules) -> bool:
    first = np.broadcast_to(rules.cells[:, :1], rules.cells.shape)
    return np.array_equal(rules.cells, first, equal_nan=True)


def _textbook_start(objective: SampleObjective, budget: Clock) -> Rules:
    """A short search for the size of lots, and for one safety factor at each depth.

    From too little stock, descent stalls on a deep network: no stock gains by holding more while
    the others that its products need are empty.
    """
    network, flows = objective.network, objective.flows
    depth = np.array(network.stock_depth)
    depths = np.unique(depth[depth > 0])
    trials = 5 + 3 * len(depths) + 4 * bool(flows.lot.any())
    draws = objective.draws(objective.affordable(budget.remaining / trials, 8, 128))
    safety, lots = safety_factors(network), 1.0

    def pick(values: Sequence[float], build: Callable[[float], Rules]) -> float:
        if not budget.remaining:
            return values[0]
        return min(values, key=lambda value: objective.scores(build(value), draws).mean())

    def more_safety(where: Flags | bool, steps: Sequence[float]) -> float:
        return pick(steps, lambda step: stationary_rules(flows, safety + step * where, lots))

    safety = safety + more_safety(True, (0.0, -0.5, 0.5, 1.0, 2.0))
    if flows.lot.any():
        lots = pick((1.0, 0.5, 0.7, 1.4), lambda scale: stationary_rules(flows, safety, scale))
    for level in depths:
        safety = safety + (depth == level) * more_safety(depth == level, (0.0, -0.7, 0.7))
    return stationary_rules(flows, safety, lots)
