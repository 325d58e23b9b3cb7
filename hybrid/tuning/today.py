"""Changes to the first period's rules alone."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.objective import SampleObjective
from sim_models.arrays import Floats, Ints
from sim_models.network.rules import MAX_ORDER, QUANTITY, Rules


def set_todays_orders(rules: Rules, routes: Ints, ordered: Floats, kept: Floats) -> Rules:
    """Rules that order just what is `kept` on these routes today. Their next order evens it out."""
    cut, later = rules.copy(), rules.may_order[:, 1:]
    cut.cells[routes, 0] = np.nan
    cut.share[routes, 0], cut.quantity[routes, 0] = 1.0, kept[routes]
    for route in routes[later[routes].any(axis=1)]:
        period = 1 + later[route].argmax()
        column = QUANTITY if rules.is_fixed[route, period] else MAX_ORDER
        evened = cut.cells[route, period, column] + ordered[route] - kept[route]
        cut.cells[route, period, column] = np.maximum(evened, 0.0)
    return cut


def take_turns(
    objective: SampleObjective, groups: list[list[int]], budget: Budget
) -> Iterator[Ints]:
    """Yield the routes of one group from each part at a time: parts are tested side by side."""
    by_part = defaultdict(list)
    for routes in groups:
        by_part[objective.parts.of_route[routes[0]]].append(routes)
    for number, turn in enumerate(zip_longest(*by_part.values(), fillvalue=[])):
        if number and budget.wall.expired:
            return
        yield np.concatenate(turn).astype(np.int64)
