"""The derivative of the replications' cost by every cell of the rules.

With the draws fixed, a replication only adds amounts and picks minima. So its record, read from
the last step to the first, tells what one more unit of each quantity would have cost: that
quantity's adjoint. Rounding to lots counts as the identity.
"""

import math
from typing import NamedTuple

import numpy as np

from sim_models.arrays import Floats
from sim_models.compiling import inlined, step
from sim_models.network.arithmetic import DUST, transit_closes, trips, whole_periods
from sim_models.network.kernel.layout import NONE, Layout
from sim_models.network.kernel.ordering import Policy, asked, read_rule
from sim_models.network.kernel.state import (
    AMOUNT,
    BACKLOG,
    BY_LANE,
    BY_ORDER,
    BY_RESOURCE,
    DELAY,
    DEMAND,
    NET_STOCK,
    ON_HAND,
    ORDERED,
    POSITION,
    POSITION_READ,
    READ,
    RELEASED,
    ROOM,
    SALES,
    SENT,
    State,
)
from sim_models.network.kernel.vectors import add, any_reach, copy, fill, total
from sim_models.network.rules import MAX_ORDER, ORDER_UP_TO, QUANTITY, SHARE

# A unit deep in backlog moves no fill rate, yet a search needs a slope to climb out by.
_DEEP_BACKLOG = 0.25


class Shading(NamedTuple):
    """What the derivative sees beside the smooth part of the cost."""

    miss_price: Floats  # [stock]: for each unit of demand not served in its period
    lane_ramp: Floats  # [lane]: a fixed cost is spread over this much load; 0 leaves it out
    setup_ramp: Floats  # [route]: the same for a setup
    smooth: bool  # see through minimum orders, and the rounding of delays that grow with a batch


def differentiate(
    layout: Layout, state: State, policy: Policy, shading: Shading, runs: int, slopes: Floats
) -> None:
    """Add the first runs' derivatives to slopes[route, period, column].

    The record stays as it is. Every other array of the state comes to hold its own adjoint:
    SENT that of the period's release, and `bills` those of its uses.
    """
    periods, depths = len(layout.inflows), len(state.queue_ends)
    for stock in range(len(layout.stocks)):
        fill(state.stocks[stock, ON_HAND], 0.0)
        fill(state.stocks[stock, BACKLOG], 0.0)
        fill(state.stocks[stock, POSITION], 0.0)
        fill(state.due[periods, stock], 0.0)
    for turn in range(state.release_ends[-1]):
        fill(state.waiting[state.releases[turn]["placed"], state.releases[turn]["route"]], 0.0)
    for depth in range(depths):
        for order in state.queue[layout.depth_starts[depth] * periods : state.queue_ends[depth]]:
            fill(state.waiting[order["placed"], order["route"]], 0.0)
    for period in range(periods - 1, -1, -1):
        _price_uses(layout, state, shading, period)
        _unsell(layout, state, shading, period)
        for depth in range(depths - 1, -1, -1):
            for index in range(layout.depth_starts[depth], layout.depth_starts[depth + 1]):
                _unsend(layout, state, shading, layout.releasing[index], period)
            turn = period * depths + depth
            for index in range(state.release_ends[turn + 1] - 1, state.release_ends[turn] - 1, -1):
                _untake(layout, state, state.releases[index], state.limits[index])
        _unorder(layout, state, policy, shading, period, runs, slopes)
        for stock in range(len(layout.stocks)):
            copy(state.due[period, stock], state.stocks[stock, ON_HAND])
    for period in range(periods):
        for stock in range(len(layout.stocks)):
            fill(state.due[period, stock], 0.0)


@step
def _price_uses(layout: Layout, state: State, shading: Shading, period: int) -> None:
    uses, row = state.use_record[period], 0
    for lane in layout.lanes:
        load, slope, width = uses[row], state.bills[row], shading.lane_ramp[row]
        fixed_cost, size = lane["fixed_cost"], lane["vehicle_size"]
        for run in range(len(slope)):
            slope[run] = _ramp(fixed_cost, load[run] - (trips(load[run], size) - 1) * size, width)
        row += 1
    for shift in layout.shifts[period]:
        _price_excess(state.bills[row], shift["overtime_cost"], uses[row], shift["capacity"])
        row += 1
    for limit in layout.limits:
        _price_excess(state.bills[row], limit["overflow_cost"], uses[row], limit["capacity"])
        row += 1
    for number in range(len(layout.routes)):
        fill(state.routes[number, SENT], layout.routes[number]["unit_cost"])
    for purchase in layout.purchases:
        price = purchase["quantity"] * layout.supply_cost[period, purchase["vendor"]]
        slope = state.routes[purchase["route"], SENT]
        fill(slope, slope[0] + price)


@step
def _price_excess(slope: Floats, rate: float, used: Floats, capacity: float) -> None:
    for run in range(len(slope)):
        slope[run] = rate if used[run] > capacity else 0.0


@inlined
def _ramp(fixed_cost: float, amount: float, width: float) -> float:
    """The slope of a step in cost that is spread over its first `width` units."""
    return 2 * fixed_cost * (width - amount) / (width * width) if 0 < amount < width else 0.0


@step
def _unsell(layout: Layout, state: State, shading: Shading, period: int) -> None:
    first_limit = len(layout.lanes) + layout.shifts.shape[1]
    held = state.scratch[AMOUNT]
    for number in range(len(layout.stocks)):
        stock, record = layout.stocks[number], state.stock_record[period, number]
        slope, position = state.stocks[number, ON_HAND], state.stocks[number, POSITION]
        backlog = state.stocks[number, BACKLOG]  # routes draw on arrivals ahead of it
        net, demand, sales = record[NET_STOCK], record[DEMAND], record[SALES]
        fill(held, stock["holding_cost"])
        if stock["limit"] != NONE:
            add(held, stock["size"], state.bills[first_limit + stock["limit"]])
        for run in range(len(net) if period == len(layout.inflows) - 1 else 0):
            backlog[run] = stock["final_shortage_cost"] if net[run] < stock["final_stock"] else 0.0
            slope[run] = -backlog[run]
        shortage, price = stock["shortage_cost"], shading.miss_price[number]
        if not stock["has_demand"]:
            add(slope, 1.0, held)
        elif stock["lost_sales"]:
            for run in range(len(net)):
                sold, kept = -shortage - price - position[run], slope[run] + held[run]
                slope[run] = sold if sales[run] < demand[run] else kept
        else:
            for run in range(len(net)):
                late = backlog[run] + shortage + price * (1.0 if sales[run] > 0 else _DEEP_BACKLOG)
                kept = slope[run] + held[run]
                slope[run] = -late if net[run] < 0 else kept
            for run in range(len(net)):
                backlog[run] = -slope[run]


@inlined
def _unsend(layout: Layout, state: State, shading: Shading, number: int, period: int) -> None:
    route, record = layout.routes[number], state.route_record[period, number]
    amount, delay, slope = record[RELEASED], record[DELAY], state.routes[number, SENT]
    if not any_reach(amount, DUST):
        return
    # With no delay, goods are due in this very period.
    copy(state.due[period, route["stock"]], state.stocks[route["stock"], ON_HAND])
    horizon, per_unit = len(layout.inflows), route["lead_time_per_unit"]
    for run in range(len(slope)):
        slope[run] += _arrival(state, route, period, whole_periods(delay[run], horizon), run)
    setup_cost, width = route["setup_cost"], shading.setup_ramp[number]
    for run in range(len(slope) if width else 0):
        slope[run] += _ramp(setup_cost, amount[run], width)
    for run in range(len(slope) if shading.smooth and per_unit else 0):
        early = int(min(delay[run], horizon))
        lateness = _arrival(state, route, period, early + 1, run)
        lateness -= _arrival(state, route, period, early, run)
        nearness = 2 - 4 * abs(delay[run] - early - 0.5)  # to the point where the delay rounds up
        slope[run] += nearness * per_unit * amount[run] * lateness


@inlined
def _arrival(state: State, route: np.void, period: int, delay: int, run: int) -> float:
    """What one more unit costs from the time that it is sent with this delay."""
    closes = transit_closes(period, delay, len(state.waiting))
    return (
        route["transit_cost"] * closes + state.due[np.uint64(period + closes), route["stock"], run]
    )


@inlined
def _untake(layout: Layout, state: State, order: np.void, limit: np.ndarray) -> None:
    route, waiting = layout.routes[order["route"]], state.waiting[order["placed"], order["route"]]
    slope = state.scratch[AMOUNT]
    copy(slope, state.routes[order["route"], SENT])
    add(slope, -1.0, waiting)
    for index in range(route["first_link"], route["end_link"]):
        link = layout.links[index]
        add(slope, -link["quantity"], state.stocks[link["stock"], ON_HAND])
    if route["lane"] != NONE and route["size"] > 0:
        load = state.bills[route["lane"]]
        add(slope, route["size"], load)
        _add_where(load, -1 / route["size"], slope, limit, BY_LANE)
    elif route["resource"] != NONE and route["unit_time"] > 0:
        used = state.bills[len(layout.lanes) + route["resource"]]
        add(slope, route["unit_time"], used)
        _add_where(used, -1 / route["unit_time"], slope, limit, BY_RESOURCE)
    _add_where(waiting, 1.0, slope, limit, BY_ORDER)
    for index in range(route["first_link"], route["end_link"]):
        link = layout.links[index]
        _add_where(state.stocks[link["stock"], ON_HAND], link["per_unit"], slope, limit, index)


@step
def _add_where(target: Floats, factor: float, slope: Floats, limit: np.ndarray, cause: int) -> None:
    """Only what limited a release could have changed it."""
    for run in range(len(target)):
        change = factor * slope[run]
        target[run] += change if limit[run] == cause else 0.0


@step
def _unorder(
    layout: Layout,
    state: State,
    policy: Policy,
    shading: Shading,
    period: int,
    runs: int,
    slopes: Floats,
) -> None:
    stock, after_ordering = NONE, state.scratch[READ]
    slope, amount, rule = state.scratch[AMOUNT], state.scratch[ROOM], state.rule
    for turn in range(len(layout.ordering) - 1, -1, -1):
        number = layout.ordering[turn]
        route, record = layout.routes[number], state.route_record[period, number]
        if route["stock"] != stock:
            stock = route["stock"]
            copy(after_ordering, state.stocks[stock, POSITION])
        if not any_reach(record[ORDERED], DUST):
            continue
        copy(slope, state.waiting[period, number])
        add(slope, 1.0, after_ordering)
        for index in range(route["first_link"], route["end_link"]):
            link = layout.links[index]
            add(slope, -link["quantity"], state.stocks[link["stock"], POSITION])
        read_rule(layout, state, policy, number, period)
        least = 0.0 if shading.smooth else route["min_order"]
        for run in range(len(slope)):
            amount[run] = asked(rule, record[POSITION_READ, run], run)
            moves = (record[ORDERED, run] > 0) & (amount[run] * rule[SHARE, run] >= least)
            slope[run] *= moves
        _unwant(rule, amount, slope, state.stocks[stock, POSITION], runs, slopes[number, period])


@step
def _unwant(
    rule: Floats, amount: Floats, slope: Floats, position: Floats, runs: int, by_cell: Floats
) -> None:
    """Pass the slope of an order on to the cells of its rule, and to the position."""
    share, cap, scaled = rule[SHARE, 0], rule[MAX_ORDER, 0], 0.0
    for run in range(runs):
        scaled += slope[run] * amount[run]
    by_cell[SHARE] += scaled
    if math.isnan(rule[ORDER_UP_TO, 0]):
        by_cell[QUANTITY] += share * scaled / rule[QUANTITY, 0]
        return
    for run in range(len(slope) if cap >= 0 else 0):
        if amount[run] == cap:
            by_cell[MAX_ORDER] += share * slope[run] * (run < runs)
            slope[run] = 0.0
    by_cell[ORDER_UP_TO] += share * total(slope, runs)
    add(position, -share, slope)
