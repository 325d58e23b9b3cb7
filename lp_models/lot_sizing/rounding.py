"""Turns an LP's plan into one of whole lots and full vehicles, with the supplies that it needs."""

from itertools import groupby

import numpy as np

from lp_models.arrays import Floats, Ints
from lp_models.lot_sizing.loading import Loader, lot_sized_routes
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.stopping import Stop


def in_whole_lots(lp: ScheduleLP, schedule: Schedule, stop: Stop) -> Schedule | None:
    """None if the rounded plan breaks the constraints of a user's hook."""
    routes = lp.problem.routes
    lot_sized = sorted(lot_sized_routes(lp.problem), key=lambda route: -routes[route].depth)
    if not lot_sized:
        return schedule
    columns = lp.release[lot_sized]
    try:
        wished, supplied = _round_upstream(lp, schedule, lot_sized, stop)
        lp.simplex.set_costs(columns, lp.matrix.cost[columns])
        # The second ceiling keeps to limits that only the LP knows.
        for ceiling in np.inf, supplied[lot_sized]:
            loader = Loader(lp, wished)
            loader.ceiling[lot_sized] = ceiling
            if rounded := _pinned(lp, loader.fit(), lot_sized, stop):
                return rounded
        return None
    finally:
        lp.simplex.set_costs(columns, lp.matrix.cost[columns])
        lp.simplex.set_bounds(columns, lp.matrix.lower[columns], lp.matrix.upper[columns])


def _round_upstream(
    lp: ScheduleLP, schedule: Schedule, lot_sized: list[int], stop: Stop
) -> tuple[Floats, Floats]:
    """Rounds the deepest routes up, has the LP supply them if it can, and so on upstream."""
    release = schedule.solution.values[lp.release]
    wishes, done = np.zeros_like(release), []
    reward = 10 * lp.problem.periods * _dearest_unit(lp)
    for _, group in groupby(lot_sized, key=lambda route: lp.problem.routes[route].depth):
        routes = list(group)
        wishes[routes] = Loader(lp, release).wish(routes)[routes]
        done += routes
        release[done] = wishes[done]
        _impose(lp, np.maximum(schedule.counts, lp.charges.counts_for(release)))
        columns = lp.release[done]
        upper = np.minimum(wishes[done], lp.matrix.upper[columns])
        lp.simplex.set_bounds(columns, np.minimum(lp.matrix.lower[columns], upper), upper)
        lp.simplex.set_costs(columns, lp.matrix.cost[columns] - reward)
        if solution := lp.simplex.solve(stop):
            release = solution.values[lp.release]
    wished = release.copy()
    wished[lot_sized] = wishes[lot_sized]
    return wished, release


def _dearest_unit(lp: ScheduleLP) -> float:
    return max(float(np.abs(lp.matrix.cost).max()), 1e-6)


def _pinned(lp: ScheduleLP, release: Floats, lot_sized: list[int], stop: Stop) -> Schedule | None:
    """The best plan in which the lot_sized routes release just this."""
    columns, amounts = lp.release[lot_sized], release[lot_sized]
    if (amounts > lp.matrix.upper[columns]).any() or (amounts < lp.matrix.lower[columns]).any():
        return None
    _impose(lp, lp.charges.counts_for(release))
    lp.simplex.set_bounds(columns, amounts, amounts)
    solution = lp.simplex.solve(stop)
    return None if solution is None else lp.schedule_of(solution)


def _impose(lp: ScheduleLP, counts: Ints) -> None:
    lp.impose(lp.room(counts), lp.charges.setup_time @ counts)
