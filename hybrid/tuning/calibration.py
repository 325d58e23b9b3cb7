"""The last step to a fill rate target: prices bring the rules close, and a shift does the rest."""

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.targets import TOLERANCE, fill_rates
from sim_models.arrays import Floats
from sim_models.network.rules import Rules

_STEPS = 40
_REACH = 3.0  # the largest shift, in units of a route's scale
_UPSTREAM = 0.5  # of a rise, which the stocks behind it must supply
_MARGIN = 0.0005  # above the target, against sampling error


def calibrate(objective: SampleObjective, rules: Rules, budget: Budget) -> Rules:
    """Shift each target's levels until its fill rate just meets it, by Robbins and Monro's method.

    Stocks compete for goods and capacity, so they are all shifted together.
    """
    targets = objective.targets
    batch = objective.affordable_replications(budget.remaining / _STEPS, 32, 512)
    # Where the shortage cost alone asks for more service than the target, less would cost more.
    shortage = np.array([objective.network.stocks[stock].shortage_cost for stock in targets.stocks])
    lowest = np.where(targets.prices[targets.stocks] > 0.2 * shortage, -_REACH, 0.0)
    shifts, tried, gaps = np.zeros(len(targets)), [], []
    for step in range(_STEPS):
        outcome = objective.outcome(_shift_levels(objective, rules, shifts), objective.draws(batch))
        gaps.append(targets.gaps(fill_rates(outcome)))
        pressure = np.minimum((gaps[-1] + _MARGIN) / targets.allowance, 1.0)
        shifts = np.clip(shifts + 0.6 / np.sqrt(1 + step / 2) * pressure, lowest, _REACH)
        tried.append(shifts)
        if step >= 3 and (budget.wall.expired or budget.meter.halt.is_set()):
            break
    shifts, left = (np.mean(each[len(each) // 2 :], axis=0) for each in (tried, gaps))
    in_vain = (left > 2 * TOLERANCE) & (left > gaps[0] - TOLERANCE)
    return _shift_levels(objective, rules, np.where(in_vain, 0.0, shifts))


def _shift_levels(objective: SampleObjective, rules: Rules, shifts: Floats) -> Rules:
    network = objective.network
    rise = np.zeros(len(network.stocks))
    rise[objective.targets.stocks] = np.maximum(shifts, 0.0)
    for stock in network.ordering_sequence:
        for route in network.routes_into[stock]:
            for source, _ in network.routes[route].inputs:
                rise[source] = max(rise[source], _UPSTREAM * rise[stock])
    by_stock = rise.copy()
    by_stock[objective.targets.stocks] += np.minimum(shifts, 0.0)
    change = (by_stock[objective.flows.stock] * objective.scale)[:, np.newaxis]
    shifted = rules.copy()
    for level in (
        shifted.order_up_to,
        shifted.reorder_point,
        shifted.can_order_point,
        shifted.fill_level,
    ):
        level += change
    shifted.max_order[:] += np.maximum(change, 0.0)
    return shifted
