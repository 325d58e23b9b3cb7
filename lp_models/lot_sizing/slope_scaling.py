"""Slope scaling: a fixed charge becomes a cost for each unit, at the load of the last solve."""

from collections.abc import Iterator

import numpy as np

from lp_models.arrays import TOLERANCE, Floats
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.solver import LPSolution
from lp_models.stopping import Stop


def solve_relaxation(lp: ScheduleLP, stop: Stop) -> LPSolution | None:
    """Solve a relaxation, in which each charge is spread over the largest load that it can
    cover."""
    slopes = lp.charges.cost[:, np.newaxis] / largest_loads(lp)
    lp.impose(np.full(lp.load.shape, np.inf), np.zeros(lp.setup_time.shape), slopes)
    return lp.simplex.solve(stop)


def largest_loads(lp: ScheduleLP) -> Floats:
    return np.maximum(np.minimum(lp.most, lp.charges.vehicle[:, np.newaxis]), TOLERANCE)


def slope_scaling(lp: ScheduleLP, first: LPSolution, stop: Stop) -> Iterator[Schedule]:
    """The schedule of each solve, with its true cost, until one comes round again."""
    charges, solution = lp.charges, first
    loads = solution.values[lp.load]
    typical = np.maximum(
        loads.sum(axis=1) / np.maximum((loads > TOLERANCE).sum(axis=1), 1), TOLERANCE
    )
    lot = np.minimum(
        np.where(loads.any(axis=1), 2 * typical, np.inf)[:, np.newaxis], largest_loads(lp)
    )
    seen, price = set(), lp.time_price(first)
    while (counts := lp.fit_counts(loads)).tobytes() not in seen:
        seen.add(counts.tobytes())
        if schedule := lp.evaluate(counts, stop):
            price = (price + lp.time_price(schedule.solution)) / 2
            yield schedule
        lot = np.where(counts > 0, loads / np.maximum(counts, 1), lot)
        taken = (charges.setup_time @ counts).mean(axis=1, keepdims=True)
        time = np.minimum(taken, lp.time_available)
        lp.impose(np.full(lot.shape, np.inf), time, charges.with_time_at(price) / lot)
        if (again := lp.simplex.solve(stop)) is None:
            return
        loads = again.values[lp.load]
