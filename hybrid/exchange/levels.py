"""From a plan to rules that react to demand."""

import numpy as np

from hybrid.policies.flows import Flows
from lp_models import Plan
from sim_models.arrays import Flags
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.rules import Rules

_CAP_SDS, _BREAK_SDS = 2.0, 2.0


def planned_levels(flows: Flows, plan: Plan, *, only_as_planned: bool = False) -> Rules:
    """Order up to the planned position, in the planned shares.

    A route with a fixed cost or large lots orders only when the plan does, and not much more.
    The others order in every period, unless they too are to order `only_as_planned`.
    A lot that only just reaches a price break is ordered as planned.
    """
    network, stock = flows.network, flows.stock
    total = np.zeros(plan.position.shape)
    np.add.at(total, stock, plan.release)
    overall = total.sum(axis=1)[stock]
    usual = np.divide(plan.release.sum(axis=1), overall, out=flows.share.copy(), where=overall > 0)
    total = total[stock]
    shares = np.where(total > 0, plan.release / np.where(total > 0, total, 1.0), usual[:, None])

    at_a_break = _just_at_a_break(flows, plan)
    lumpy = network.has_fixed_cost | flows.has_large_lots | at_a_break.any(axis=1)
    scheduled = (lumpy | only_as_planned)[:, np.newaxis]
    ordering = np.where(scheduled, plan.calendar, shares > 0) & network.order_periods & ~at_a_break
    rules = Rules.blank(network)
    np.copyto(rules.order_up_to, plan.position[stock], where=ordering)
    np.copyto(rules.share, shares, where=ordering)
    caps = total + _CAP_SDS * flows.noise[stock, np.newaxis]
    np.copyto(rules.max_order, caps, where=ordering & scheduled)
    np.copyto(rules.quantity, plan.release, where=at_a_break)
    return rules


def _just_at_a_break(flows: Flows, plan: Plan) -> Flags:
    """[route, period]: whether an order up to the planned level would often miss its price."""
    network, near = flows.network, np.zeros(plan.release.shape, dtype=bool)
    for route, release in enumerate(plan.release):
        for least, _ in network.price_breaks(route):
            over = release + TOLERANCE - least
            near[route] |= (over >= 0) & (over < _BREAK_SDS * flows.noise[flows.stock[route]])
    return near & plan.calendar & network.order_periods
