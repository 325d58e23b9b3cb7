"""Fitting the textbook's factors to a network, as the start of every policy family."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.policies.families import Textbook
from hybrid.policies.textbook import safety_factors
from hybrid.tuning.budget import Budget
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import Incumbent
from sim_models.arrays import Floats

_SAFETY_STEPS = (-0.5, 0.5, 1.0, 2.0)  # standard deviations, on top of the textbook's
_DEPTH_STEPS = (-0.7, 0.7)  # the same, for each depth of a network
_LOT_SCALES = (0.7, 0.5, 1.4)
_PROGRAM_SECONDS = 6e-8  # of the dynamic program, for a replication of one stock and period


def fit_textbook(objective: SampleObjective, budget: Budget) -> Textbook:
    """Search briefly for the size of lots, and for one safety factor at each depth.

    From too little stock, descent stalls on a deep network: no stock gains by holding more while
    the others that its products need are empty.
    """
    network, flows = objective.network, objective.flows
    depth = np.array(network.stock_depth)
    depths = np.unique(depth[depth > 0]) if depth.max() > 1 else np.zeros(0, np.int64)
    trials = 2 + len(_SAFETY_STEPS) + len(_LOT_SCALES) + len(_DEPTH_STEPS) * len(depths)
    draws = objective.draws(objective.affordable_replications(budget.remaining / trials, 8, 256))
    none = np.zeros(len(depth), dtype=bool)
    book = Textbook(flows, safety_factors(network), 1.0 + none, none, lambda: _demand(objective))
    incumbent = Incumbent(objective, book.rules, draws)

    def pick(field: str, choices: Sequence[Any]) -> Textbook:
        """Choose the value of one setting.

        A later choice has to pay clearly, so that a near tie does not turn on the draws.
        """
        chosen = getattr(book, field)
        for choice in choices if not budget.expired else ():
            won = incumbent.challenge(replace(book, **{field: choice}).rules).won
            chosen = np.where(won[objective.parts.of_stock], choice, chosen)
        return replace(book, **{field: chosen})

    if np.ptp(network.mean_demand, axis=1).any() or flows.wait_to_order.any():
        book = pick("time_phased", [~none])
    book = pick("safety", [book.safety + step for step in _SAFETY_STEPS])
    if flows.lot.any():
        book = pick("lot_scale", [scale + none for scale in _LOT_SCALES])
    for level in depths:
        book = pick("safety", [book.safety + step * (depth == level) for step in _DEPTH_STEPS])
    return book


def _demand(objective: SampleObjective) -> Floats:
    """A sample for the dynamic programs, as large as they can afford."""
    network, effort = objective.network, objective.settings.effort
    each = _PROGRAM_SECONDS * len(network.stocks) * network.periods
    least = np.clip(128 * effort, 16, 64)
    count = int(np.clip(effort * 0.02 / each, least, 4096)) if objective.engine.random else 1
    objective.count_work(count * each)
    return objective.engine.demand(objective.draws(count))
