"""Caps on orders. A cap keeps an order within what upstream stock, a vehicle or a shift can
take, so that the stock behind it needs no buffer for the rare large order."""

import numpy as np

from hybrid.tuning.objective import SampleObjective
from sim_models.network.rules import Rules

_CAP_SDS = 1.5  # a new cap stands so far above the mean order
_SLACK = 0.05  # of a route's scale, so that a cap on a steady order can be tuned both ways


def add_caps(objective: SampleObjective, rules: Rules, stationary: bool = False) -> Rules:
    """The rules with caps that just begin to bind.

    One that never does has no gradient to tune by.
    """
    ordered = objective.paths(rules).ordered / np.maximum(rules.share, 1e-9)
    axes = (0, 2) if stationary else (0,)
    count, total, squares = (
        each.sum(axis=axes, keepdims=True)[0] for each in (ordered > 0, ordered, ordered**2)
    )
    mean = total / np.maximum(count, 1)
    sd = np.sqrt(np.maximum(squares / np.maximum(count, 1) - mean**2, 0.0))
    caps = mean + _CAP_SDS * sd + _SLACK * objective.scale[:, np.newaxis]
    if objective.network.whole_units:
        caps = np.ceil(caps)
    capped = rules.copy()
    wanted = ~np.isnan(rules.order_up_to) & np.isnan(rules.fill_level) & (mean > 0)
    np.copyto(capped.max_order, np.fmin(rules.max_order, caps), where=wanted)
    return capped
