"""A setup schedule from Wagner and Whitin's recursion, for each charge from the customers up.

Charges that are still to come are spread over their typical lots, so the LP shows what each would
carry if it could leave in any period. A longer cycle also spares setups upstream, so the recursion
runs with several holding costs, and the LP picks among its schedules.
"""

import math

import numpy as np

from lp_models.arrays import TOLERANCE, Flags, Floats, Ints
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.model.charges import count_payments
from lp_models.stopping import Stop

ECHELON_FACTORS = (0.5, 1, 2, 4, 8)
LEAST_ECHELON_SHARE = 0.2  # of a stock's holding cost, even if its inputs cost as much to hold
MOST_STEPS = 40  # beyond so many charges, several of one level are scheduled at once
LONGEST_CYCLE = 104  # periods


def schedule_by_level(lp: ScheduleLP, start: Schedule, stop: Stop) -> Ints | None:
    """The counts of a new schedule. None if a hook's constraints, or the time, leave none."""
    charges, holding, largest = lp.charges, _holding_costs(lp, start), _largest_lots(lp)
    typical = start.loads.sum(axis=1) / np.maximum(start.counts.sum(axis=1), 1)
    slopes = (charges.cost / np.where(typical > TOLERANCE, typical, np.inf))[:, np.newaxis]
    to_come: Flags = np.ones((len(charges), 1), dtype=bool)

    def judge(counts: Ints) -> Schedule | None:
        setups = np.where(to_come, start.counts.mean(axis=1, keepdims=True), counts)
        time = np.minimum(charges.setup_time @ setups, lp.time_available)
        lp.impose(np.where(to_come, np.inf, lp.room(counts)), time, slopes * to_come)
        if (solution := lp.simplex.solve(stop)) is None:
            return None
        loads = solution.values[lp.load]
        paid = charges.counts(loads) * ~to_come
        return Schedule(paid, loads, solution.objective + charges.total(paid), solution)

    best = judge(start.counts)
    for step in _steps(lp):
        if best is None or stop.due:
            return None
        to_come[step] = False
        fixed, tried = charges.with_time_at(lp.time_price(best.solution))[step], {}
        variants = np.tile(step, len(holding))  # all in one recursion, which is far quicker
        lots = wagner_whitin(
            best.loads[variants],
            np.tile(fixed, (len(holding), 1)),
            np.concatenate([rates[step] for rates in holding]),
            charges.vehicle[variants],
            largest[variants],
        )
        for paid in np.split(lots, len(holding)):
            counts = best.counts.copy()
            counts[step] = paid
            tried[counts.tobytes()] = np.maximum(counts, lp.fewest)
        feasible = filter(None, map(judge, tried.values()))
        best = min(feasible, key=lambda schedule: schedule.cost, default=None)
    return None if best is None else best.counts


def wagner_whitin(
    need: Floats, fixed: Floats, holding: Floats, vehicle: Floats, largest: Floats
) -> Ints:
    """[charge, period]: the payments of the cheapest lots that each cover whole periods' need."""
    charges, periods = need.shape
    total, moment = (
        np.pad(each.cumsum(axis=1), ((0, 0), (1, 0))) for each in (need, need * np.arange(periods))
    )
    cheapest, begins = np.zeros((charges, periods + 1)), np.zeros((charges, periods + 1), np.int64)
    for end in range(1, periods + 1):
        first = np.arange(max(end - LONGEST_CYCLE, 0), end)
        lot = total[:, [end]] - total[:, first]
        held = moment[:, [end]] - moment[:, first] - first * lot
        cost = (
            cheapest[:, first]
            + fixed[:, first] * count_payments(lot, vehicle)
            + holding[:, np.newaxis] * held
        )
        cost[(lot > largest[:, first] + TOLERANCE) & (first < end - 1)] = np.inf
        cheapest[:, end], begins[:, end] = cost.min(axis=1), first[cost.argmin(axis=1)]
    lots = np.zeros(need.shape)
    for charge in range(charges):
        end = periods
        while end:
            begin = begins[charge, end]
            lots[charge, begin], end = total[charge, end] - total[charge, begin], begin
    return count_payments(lots, vehicle)


def _steps(lp: ScheduleLP) -> list[Ints]:
    """The charges to schedule together, deepest first."""
    depths = np.array([route.depth for route in lp.problem.routes])
    depth = ((lp.charges.sizes > 0) * depths).max(axis=1).toarray().ravel()
    together = math.ceil(len(depth) / MOST_STEPS)
    levels = [np.flatnonzero(depth == each) for each in np.unique(depth)[::-1]]
    return [level[at : at + together] for level in levels for at in range(0, len(level), together)]


def _holding_costs(lp: ScheduleLP, start: Schedule) -> list[Floats]:
    """[charge], in several variants: the cost of bringing a unit of its usual load a period
    early."""
    problem, sizes = lp.problem, lp.charges.sizes
    holding = np.array([0.0 if stock.vendor else stock.holding_cost for stock in problem.stocks])
    own = holding[[route.stock for route in problem.routes]]
    inputs = [sum(each * holding[s] for s, each in route.inputs) for route in problem.routes]
    flow = start.solution.values[lp.release].sum(axis=1) + TOLERANCE
    echelon = np.maximum(own - inputs, LEAST_ECHELON_SHARE * own)
    variants = [own, *(factor * echelon for factor in ECHELON_FACTORS)]
    return [((sizes > 0) @ (rate * flow)) / np.maximum(sizes @ flow, 1e-300) for rate in variants]


def _largest_lots(lp: ScheduleLP) -> Floats:
    """[charge, period]: the largest lot, with a lane or resource all to itself."""
    largest = lp.most.copy()
    for charge, number in enumerate(lp.charges.processes, start=len(lp.charges.lanes)):
        most = lp.problem.most_made(lp.problem.routes[number], lp.time_available)
        largest[charge] = np.minimum(largest[charge], most)
    return largest
