"""The derivative of one replication's cost by every cell of the rules.

With the draws fixed, a replication only adds amounts and picks minima. So its record, read from
the last step to the first, tells what one more unit of each quantity would have cost: that
quantity's adjoint. Rounding to lots counts as the identity.
"""

import math
from typing import NamedTuple

import numpy as np

from sim_models.arrays import Floats
from sim_models.compiling import step
from sim_models.network.arithmetic import DUST, transit_closes, trips, wanted, whole_periods
from sim_models.network.kernel.forward import level
from sim_models.network.kernel.layout import BY_LANE, BY_ORDER, BY_RESOURCE, NONE, Layout, State
from sim_models.network.rules import MAX_ORDER, ORDER_UP_TO, QUANTITY, REORDER_POINT, SHARE

# A unit deep in backlog moves no fill rate, yet a search needs a slope to climb out by.
_DEEP_BACKLOG = 0.25


class Shading(NamedTuple):
    """What the derivative sees beside the smooth part of the cost."""

    miss_price: Floats  # [stock]: for each unit of demand not served in its period
    lane_ramp: Floats  # [lane]: a fixed cost is spread over this much load; 0 leaves it out
    setup_ramp: Floats  # [route]: the same for a setup
    smooth: bool  # see through minimum orders, and the rounding of delays that grow with a batch


class Adjoints(NamedTuple):
    on_hand: Floats  # [stock]
    backlog: Floats  # [stock]
    position: Floats  # [stock]
    released: Floats  # [route], in the period at hand
    load: Floats  # [lane], in the period at hand
    time_used: Floats  # [resource], in the period at hand
    due: Floats  # [period, stock]
    waiting: Floats  # [period placed, route]


def new_adjoints(state: State) -> Adjoints:
    by_stock = (state.on_hand,) * 3
    by_period = (state.released[0], state.load[0], state.time_used[0])
    return Adjoints(*map(np.zeros_like, (*by_stock, *by_period, state.due, state.ordered)))


@step
def differentiate(
    layout: Layout, state: State, cells: Floats, shading: Shading, adjoint: Adjoints, slopes: Floats
) -> None:
    """Add the derivatives to slopes[route, period, column]."""
    adjoint.on_hand.fill(0.0)
    adjoint.backlog.fill(0.0)
    adjoint.position.fill(0.0)
    adjoint.waiting.fill(0.0)
    depths = len(state.queue_ends)
    for period in range(len(layout.inflows) - 1, -1, -1):
        _unsell(layout, state, shading, adjoint, period)
        _price_capacity(layout, state, shading, adjoint, period)
        for depth in range(depths - 1, -1, -1):
            for index in range(layout.depth_starts[depth], layout.depth_starts[depth + 1]):
                _unsend(layout, state, shading, adjoint, layout.releasing[index], period)
            turn = period * depths + depth
            for index in range(state.release_ends[turn + 1] - 1, state.release_ends[turn] - 1, -1):
                _untake(layout, adjoint, state.releases[index])
        _unorder(layout, state, cells, shading, adjoint, slopes, period)
        for stock in range(len(layout.stocks)):
            adjoint.due[period, stock] = adjoint.on_hand[stock]


@step
def _unsell(layout: Layout, state: State, shading: Shading, adjoint: Adjoints, period: int) -> None:
    for number in range(len(layout.stocks)):
        stock, net = layout.stocks[number], state.net_stock[period, number]
        served = state.served[period, number]
        if stock["lost_sales"] and served < state.demand[period, number]:
            slope = -stock["shortage_cost"] - shading.miss_price[number] - adjoint.position[number]
        else:
            if net < 0:
                missed = shading.miss_price[number] * (1.0 if served > 0 else _DEEP_BACKLOG)
                slope = -adjoint.backlog[number] - stock["shortage_cost"] - missed
            else:
                slope = adjoint.on_hand[number] + stock["holding_cost"]
                if stock["limit"] != NONE:
                    limit = layout.limits[stock["limit"]]
                    if state.volume[period, stock["limit"]] > limit["capacity"]:
                        slope += stock["size"] * limit["overflow_cost"]
            if period == len(layout.inflows) - 1 and net < stock["final_stock"]:
                slope -= stock["final_shortage_cost"]
        adjoint.on_hand[number], adjoint.backlog[number] = slope, -slope


@step
def _price_capacity(
    layout: Layout, state: State, shading: Shading, adjoint: Adjoints, period: int
) -> None:
    for number in range(len(layout.lanes)):
        lane, load = layout.lanes[number], state.load[period, number]
        adjoint.load[number] = 0.0
        if load > 0 and shading.lane_ramp[number] > 0:
            last_load = load - (trips(load, lane["vehicle_size"]) - 1) * lane["vehicle_size"]
            adjoint.load[number] = _ramp(lane["fixed_cost"], last_load, shading.lane_ramp[number])
    for number in range(layout.shifts.shape[1]):
        shift = layout.shifts[period, number]
        in_overtime = state.time_used[period, number] > shift["capacity"]
        adjoint.time_used[number] = shift["overtime_cost"] if in_overtime else 0.0
    adjoint.released.fill(0.0)
    for purchase in layout.purchases:
        price = layout.supply_cost[period, purchase["vendor"]]
        adjoint.released[purchase["route"]] += purchase["quantity"] * price


@step
def _ramp(fixed_cost: float, amount: float, width: float) -> float:
    """The slope of a step in cost that is spread over its first `width` units."""
    return 2 * fixed_cost * (width - amount) / width**2 if amount < width else 0.0


@step
def _unsend(
    layout: Layout, state: State, shading: Shading, adjoint: Adjoints, number: int, period: int
) -> None:
    amount, route = state.released[period, number], layout.routes[number]
    if amount == 0:
        return
    delay = min(state.delay[period, number], len(layout.inflows))
    slope = _arrival(layout, adjoint, route, period, whole_periods(delay, len(layout.inflows)))
    slope += route["unit_cost"] + _ramp(route["setup_cost"], amount, shading.setup_ramp[number])
    if shading.smooth and route["lead_time_per_unit"] > 0:
        early = int(delay)
        lateness = _arrival(layout, adjoint, route, period, early + 1)
        lateness -= _arrival(layout, adjoint, route, period, early)
        nearness = 2 - 4 * abs(delay - early - 0.5)  # to the point at which the delay rounds up
        slope += nearness * route["lead_time_per_unit"] * amount * lateness
    adjoint.released[number] += slope


@step
def _arrival(layout: Layout, adjoint: Adjoints, route: np.void, period: int, delay: int) -> float:
    """What one more unit costs from the time that it is sent with this delay."""
    if delay == 0:
        return adjoint.on_hand[route["stock"]]
    horizon = len(layout.inflows)
    transit = route["transit_cost"] * transit_closes(period, delay, horizon)
    return transit + (
        adjoint.due[period + delay, route["stock"]] if period + delay < horizon else 0
    )


@step
def _untake(layout: Layout, adjoint: Adjoints, record: np.void) -> None:
    number, placed, limit = record["route"], record["placed"], record["limit"]
    route = layout.routes[number]
    slope = adjoint.released[number] - adjoint.waiting[placed, number]
    for index in range(route["first_link"], route["end_link"]):
        link = layout.links[index]
        slope -= link["quantity"] * adjoint.on_hand[link["stock"]]
    if route["lane"] != NONE:
        slope += route["size"] * adjoint.load[route["lane"]]
    elif route["resource"] != NONE:
        slope += route["unit_time"] * adjoint.time_used[route["resource"]]
    if limit == BY_ORDER:
        adjoint.waiting[placed, number] += slope
    elif limit == BY_LANE:
        adjoint.load[route["lane"]] -= slope / route["size"]
    elif limit == BY_RESOURCE:
        adjoint.time_used[route["resource"]] -= slope / route["unit_time"]
    else:
        link = layout.links[limit]
        adjoint.on_hand[link["stock"]] += slope / link["quantity"]


@step
def _unorder(
    layout: Layout,
    state: State,
    cells: Floats,
    shading: Shading,
    adjoint: Adjoints,
    slopes: Floats,
    period: int,
) -> None:
    stock, after_ordering = NONE, 0.0
    for turn in range(len(layout.ordering) - 1, -1, -1):
        number = layout.ordering[turn]
        route = layout.routes[number]
        if route["stock"] != stock:
            stock = route["stock"]
            after_ordering = adjoint.position[stock]
        if state.ordered[period, number] < DUST:
            continue
        slope = adjoint.waiting[period, number] + after_ordering
        for index in range(route["first_link"], route["end_link"]):
            link = layout.links[index]
            slope -= link["quantity"] * adjoint.position[link["stock"]]
        rule, position = cells[number, period], state.position_read[period, number]
        up_to = level(layout, state, cells, number, period)
        amount = wanted(position, rule[REORDER_POINT], up_to, rule[MAX_ORDER], rule[QUANTITY])
        if amount * rule[SHARE] < route["min_order"] and not shading.smooth:
            continue
        slopes[number, period, SHARE] += slope * amount
        if math.isnan(up_to):
            slopes[number, period, QUANTITY] += slope * rule[SHARE] * amount / rule[QUANTITY]
        elif amount == rule[MAX_ORDER]:
            slopes[number, period, MAX_ORDER] += slope * rule[SHARE]
        else:
            slopes[number, period, ORDER_UP_TO] += slope * rule[SHARE]
            adjoint.position[stock] -= slope * rule[SHARE]
