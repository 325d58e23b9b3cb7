"""From a plan to rules that react to demand."""

import numpy as np

from hybrid.policies.flows import Flows
from lp_models import Plan
from sim_models.arrays import Flags, Floats
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.rules import Rules

_CAP_SDS, _BREAK_SDS = 2.0, 2.0


def planned_levels(flows: Flows, plan: Plan, *, only_as_planned: bool = False) -> Rules:
    """Rules that order up to the planned position, in the planned shares.

    A route with a fixed cost or large lots orders only when the plan does, and not much more.
    The others order in every period, unless they too are to order `only_as_planned`.
    A lot that only just reaches a price break is ordered as planned. So is a transfer of surplus,
    unless the origin's own customers need it.
    """
    network, stock, yields = flows.network, flows.stock, flows.network.yields[:, np.newaxis]
    output = plan.release * yields * ~network.rebalances[:, np.newaxis]
    total = network.brings(output)
    overall = total.sum(axis=1)[stock]
    usual = np.divide(output.sum(axis=1), overall, out=flows.share.copy(), where=overall > 0)
    total = total[stock]
    shares = np.where(total > 0, output / np.where(total > 0, total, 1.0), usual[:, None])

    at_a_break = _is_just_at_a_break(flows, plan)
    lumpy = network.has_fixed_cost | flows.has_large_lots | at_a_break.any(axis=1)
    scheduled = (lumpy | only_as_planned)[:, np.newaxis]
    ordering = np.where(scheduled, plan.calendar, shares > 0) & network.order_periods & ~at_a_break
    ordering &= ~network.rebalances[:, np.newaxis]
    rules = Rules.blank(network)
    np.copyto(rules.order_up_to, plan.position[stock] - _waste_ahead(flows, plan), where=ordering)
    np.copyto(rules.use_rate, flows.use_rates, where=ordering)
    np.copyto(rules.share, shares, where=ordering)
    caps = (total + _CAP_SDS * flows.noise[stock, np.newaxis]) / yields
    np.copyto(rules.max_order, caps, where=ordering & scheduled)
    np.copyto(rules.quantity, plan.release, where=at_a_break)
    for route in network.transfers:
        origin, moving = network.routes[route].inputs[0][0], plan.calendar[route]
        rules.quantity[route, moving] = plan.release[route, moving]
        sold = network.mean_demand[origin] - plan.lost[origin] + plan.net_stock[origin].clip(max=0)
        rules.keep[route, moving] = sold[moving].clip(min=0)
    return rules


def _waste_ahead(flows: Flows, plan: Plan) -> Floats | float:
    """[route, period]: the planned waste that a rule with a use_rate leaves out of its position."""
    network = flows.network
    if not network.expiry_periods:
        return 0.0
    so_far = np.pad(np.cumsum(plan.waste, axis=1), ((0, 0), (1, 0)))[flows.stock]
    ends = np.maximum(network.outlook_ends, np.arange(network.periods))
    return np.take_along_axis(so_far, ends, axis=1) - so_far[:, :-1]


def _is_just_at_a_break(flows: Flows, plan: Plan) -> Flags:
    """[route, period]: whether an order up to the planned level would often miss its price."""
    network, near = flows.network, np.zeros(plan.release.shape, dtype=bool)
    for route, release in enumerate(plan.release):
        for least, _ in network.price_breaks(route):
            over = release + TOLERANCE - least
            near[route] |= (over >= 0) & (over < _BREAK_SDS * flows.noise[flows.stock[route]])
    return near & plan.calendar & network.order_periods
