"""Changes to the first period's rules alone."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.compass import compass_search
from hybrid.tuning.descent import reoptimize
from hybrid.tuning.levels import has_jumps
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from sim_models.arrays import Floats, Ints
from sim_models.network.rules import MAX_ORDER, QUANTITY, Rules

_STEPS, _LENGTH = 32, 0.1
_FEWEST, _MOST = 64, 512  # replications for a step; fewer would add noise, not remove it


def tune_todays_levels(objective: SampleObjective, rules: Rules, budget: Budget) -> Rules:
    """On far more draws than the other periods' levels have had."""
    engine, smooth = objective.engine, ~has_jumps(objective, rules)
    today = PolicyParameters(objective, rules, slice(1), smooth[objective.parts.of_route])
    if not (len(today) and engine.random):
        return rules
    if objective.network.whole_units:  # a derivative cannot tell an order of one from none
        return compass_search(objective, today, rules, budget, first_step=0.0)
    runs = budget.remaining / _STEPS * engine.run_seconds / engine.gradient_seconds
    batch = objective.affordable(runs, 1, _MOST)
    if batch < _FEWEST or not engine.differentiates(rules):
        return rules
    return reoptimize(objective, today, _STEPS, batch, _LENGTH)


def cut_todays_orders(rules: Rules, routes: Ints, ordered: Floats, kept: Floats) -> Rules:
    """Rules that order only so much on these routes today. Their next order may make up for it."""
    cut, later = rules.copy(), rules.may_order[:, 1:]
    cut.cells[routes, 0] = np.nan
    cut.share[routes, 0], cut.quantity[routes, 0] = 1.0, kept[routes]
    for route in routes[later[routes].any(axis=1)]:
        period = 1 + later[route].argmax()
        column = QUANTITY if rules.is_fixed[route, period] else MAX_ORDER
        cut.cells[route, period, column] += ordered[route] - kept[route]
    return cut


def in_turns(objective: SampleObjective, groups: list[list[int]], budget: Budget) -> Iterator[Ints]:
    """The routes of one group from each part at a time, since parts are tested side by side."""
    by_part = defaultdict(list)
    for routes in groups:
        by_part[objective.parts.of_route[routes[0]]].append(routes)
    for number, turn in enumerate(zip_longest(*by_part.values(), fillvalue=[])):
        if number and budget.wall.expired:
            return
        yield np.concatenate(turn).astype(np.int64)
