"""One replication, in the steps of a period: arrive, order, release, sell. `costs` then pays."""

import math

import numpy as np

from sim_models.arrays import Floats
from sim_models.compiling import step
from sim_models.network.arithmetic import DUST, bank_level, shaped, wanted
from sim_models.network.kernel.layout import NONE, Layout, State
from sim_models.network.kernel.releasing import release
from sim_models.network.rules import (
    AVERAGE_PERIODS,
    COVER_PERIODS,
    MAX_ORDER,
    ORDER_UP_TO,
    QUANTITY,
    REORDER_POINT,
    SHARE,
)
from sim_models.sampling import draw, split


@step
def replicate(
    layout: Layout, state: State, cells: Floats, banked: bool, seed: np.uint64, replication: int
) -> None:
    _reset(layout, state, seed, replication)
    for period in range(len(layout.inflows)):
        _arrive(layout, state, period)
        _order(layout, state, cells, banked, period)
        release(layout, state, period)
        _sell(layout, state, period)
        if banked:
            _remember_demand(layout, state, period)


@step
def level(layout: Layout, state: State, cells: Floats, route: int, period: int) -> float:
    """A rule's order-up-to level, which under the bank rule follows recent demand."""
    cover = cells[route, period, COVER_PERIODS]
    if math.isnan(cover):
        return cells[route, period, ORDER_UP_TO]
    stock = layout.routes[route]["stock"]
    known = layout.stocks[stock]["known_history"] + period
    span = int(min(cells[route, period, AVERAGE_PERIODS], known))
    if span < 1:
        return 0.0
    now = len(layout.past_demand) - 1 + period
    recent = state.cumulative_demand[now, stock] - state.cumulative_demand[now - span, stock]
    return bank_level(cover, recent / span)


@step
def _reset(layout: Layout, state: State, seed: np.uint64, replication: int) -> None:
    for number in range(len(layout.stocks)):
        stock, now = layout.stocks[number], state.stocks[number]
        state.on_hand[number] = max(stock["initial"], 0.0)
        state.position[number] = stock["position"]
        now["backlog"] = max(-stock["initial"], 0.0)
        now["held"] = now["short"] = now["demand"] = now["served"] = 0.0
        now["stream"] = split(stock["key"] ^ seed, replication)
    for number in range(len(layout.routes)):
        flow = state.routes[number]
        flow["blocked_in"] = NONE
        flow["released"] = flow["batches"] = flow["closes"] = 0.0
        flow["stream"] = split(layout.routes[number]["key"] ^ seed, replication)
    for depth in range(len(state.queue_ends)):
        state.queue_ends[depth] = layout.depth_starts[depth] * len(layout.inflows)
    state.loaded_in.fill(NONE)
    state.release_count[0] = 0
    state.due.fill(0.0)
    state.released.fill(0.0)
    state.load.fill(0.0)
    state.time_used.fill(0.0)
    state.volume.fill(0.0)


@step
def _arrive(layout: Layout, state: State, period: int) -> None:
    for stock in range(len(layout.stocks)):
        inflow = layout.inflows[period, stock]
        state.on_hand[stock] += inflow["arriving"] + state.due[period, stock]
        state.position[stock] += inflow["supply"]


@step
def _order(layout: Layout, state: State, cells: Floats, banked: bool, period: int) -> None:
    stock, position = NONE, 0.0
    for number in layout.ordering:
        route = layout.routes[number]
        if route["stock"] != stock:
            stock = route["stock"]
            position = state.position[stock]
        rule = cells[number, period]
        up_to = level(layout, state, cells, number, period) if banked else rule[ORDER_UP_TO]
        amount = wanted(position, rule[REORDER_POINT], up_to, rule[MAX_ORDER], rule[QUANTITY])
        amount = shaped(
            amount * rule[SHARE], route["min_order"], route["order_multiple"], route["round_down"]
        )
        state.position_read[period, number] = position
        state.ordered[period, number] = amount
        if amount >= DUST:
            state.position[stock] += amount
            for index in range(route["first_link"], route["end_link"]):
                link = layout.links[index]
                state.position[link["stock"]] -= link["quantity"] * amount


@step
def _sell(layout: Layout, state: State, period: int) -> None:
    for number in range(len(layout.stocks)):
        stock, now = layout.stocks[number], state.stocks[number]
        net = state.on_hand[number] - now["backlog"]
        if stock["has_demand"] or now["backlog"] > 0:
            law = layout.inflows[period, number]["demand_law"]
            demand = draw(layout.sampler, law, now["stream"], period)
            served = min(max(net, 0.0), demand)
            taken = served if stock["lost_sales"] else demand
            net -= taken
            state.position[number] -= taken
            state.on_hand[number], now["backlog"] = max(net, 0.0), max(-net, 0.0)
            now["short"] += now["backlog"] + demand - taken
            now["demand"] += demand
            now["served"] += served
            state.demand[period, number], state.served[period, number] = demand, served
        now["held"] += state.on_hand[number]
        state.net_stock[period, number] = net
        if stock["limit"] != NONE:
            state.volume[period, stock["limit"]] += stock["size"] * state.on_hand[number]


@step
def _remember_demand(layout: Layout, state: State, period: int) -> None:
    """For the bank rule, a stock's demand is its customers' and what routes order from it."""
    now, total = len(layout.past_demand) + period, state.cumulative_demand
    for stock in range(len(layout.stocks)):
        total[now, stock] = total[now - 1, stock] + state.demand[period, stock]
    for number in range(len(layout.routes)):
        route = layout.routes[number]
        for index in range(route["first_link"], route["end_link"]):
            link = layout.links[index]
            total[now, link["stock"]] += link["quantity"] * state.ordered[period, number]
