"""Turns an LP's plan into one of whole lots and full vehicles, with the supplies that it needs."""

from itertools import groupby

import numpy as np

from lp_models.arrays import Floats, Ints
from lp_models.deadline import Deadline
from lp_models.lot_sizing.loading import Loader, lumpy_routes
from lp_models.lot_sizing.schedule_lp import CalendarLP, Priced


def in_whole_lots(lp: CalendarLP, priced: Priced, deadline: Deadline) -> Priced | None:
    """None if the rounded plan breaks the constraints of a user's hook."""
    routes = lp.problem.routes
    lumpy = sorted(lumpy_routes(lp.problem), key=lambda route: -routes[route].depth)
    if not lumpy:
        return priced
    columns = lp.release[lumpy]
    try:
        wished, supplied = _round_upstream(lp, priced, lumpy, deadline)
        lp.simplex.set_costs(columns, lp.matrix.cost[columns])
        for ceiling in (
            np.inf,
            supplied[lumpy],
        ):  # the second keeps to limits that only the LP knows
            loader = _loader(lp, wished)
            loader.ceiling[lumpy] = ceiling
            if rounded := _pinned(lp, loader.fit(), lumpy, deadline):
                return rounded
        return None
    finally:
        lp.simplex.set_costs(columns, lp.matrix.cost[columns])
        lp.simplex.set_bounds(columns, lp.matrix.lower[columns], lp.matrix.upper[columns])


def _round_upstream(
    lp: CalendarLP, priced: Priced, lumpy: list[int], deadline: Deadline
) -> tuple[Floats, Floats]:
    """Rounds the deepest routes up, has the LP supply them if it can, and so on upstream."""
    release = priced.solution.values[lp.release]
    wishes, done = np.zeros_like(release), []
    reward = 10 * lp.problem.periods * _dearest_unit(lp)
    for _, group in groupby(lumpy, key=lambda route: lp.problem.routes[route].depth):
        routes = list(group)
        wishes[routes] = _loader(lp, release).wish(routes)[routes]
        done += routes
        release[done] = wishes[done]
        _impose(lp, np.maximum(priced.counts, lp.charges.counts_for(release)))
        columns = lp.release[done]
        upper = np.minimum(wishes[done], lp.matrix.upper[columns])
        lp.simplex.set_bounds(columns, np.minimum(lp.matrix.lower[columns], upper), upper)
        lp.simplex.set_costs(columns, lp.matrix.cost[columns] - reward)
        if solution := lp.simplex.solve(deadline):
            release = solution.values[lp.release]
    wished = release.copy()
    wished[lumpy] = wishes[lumpy]
    return wished, release


def _dearest_unit(lp: CalendarLP) -> float:
    return max(float(np.abs(lp.matrix.cost).max()), 1e-6)


def _pinned(lp: CalendarLP, release: Floats, lumpy: list[int], deadline: Deadline) -> Priced | None:
    """The best plan in which the lumpy routes release just this."""
    columns, amounts = lp.release[lumpy], release[lumpy]
    if (amounts > lp.matrix.upper[columns]).any() or (amounts < lp.matrix.lower[columns]).any():
        return None
    _impose(lp, lp.charges.counts_for(release))
    lp.simplex.set_bounds(columns, amounts, amounts)
    solution = lp.simplex.solve(deadline)
    return None if solution is None else lp.priced(solution)


def _impose(lp: CalendarLP, counts: Ints) -> None:
    lp.impose(lp.room(counts), lp.charges.setup_time @ counts)


def _loader(lp: CalendarLP, release: Floats) -> Loader:
    return Loader(lp.problem, lp.charges, release, lp.time_available - lp.estimated_time)
