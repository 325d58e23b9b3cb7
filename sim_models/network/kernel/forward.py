"""Replications, in the steps of a period: arrive, order, release, sell, pay."""

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.compiling import step
from sim_models.network.kernel.costs import pay_for_capacity, settle
from sim_models.network.kernel.layout import NONE, Layout
from sim_models.network.kernel.ordering import Policy, order, remember_demand
from sim_models.network.kernel.releasing import release
from sim_models.network.kernel.state import (
    BACKLOG,
    DEMAND,
    DEMANDED,
    HELD,
    NET_STOCK,
    ON_HAND,
    POSITION,
    SALES,
    SERVED,
    SHORT,
    State,
)
from sim_models.network.kernel.vectors import add, copy, fill
from sim_models.sampling import draw_each, split


def replicate(
    layout: Layout,
    state: State,
    policy: Policy,
    draws: tuple[np.uint64, Ints, int],
    results: tuple[Floats, Floats, Floats, Floats],
) -> None:
    """Fill in the figures of an Outcome. The replications are padded to whole batches."""
    seed, replications, runs_per_variant = draws
    costs, demand, served, site_costs = results
    width = len(policy.variants)
    for first in range(0, len(costs), width):
        runs = min(width, len(costs) - first)
        for run in range(width):
            policy.variants[run] = (first + min(run, runs - 1)) // runs_per_variant
        _reset(layout, state, seed, replications[first : first + width])
        for period in range(len(layout.inflows)):
            _arrive(layout, state, period)
            order(layout, state, policy, period)
            release(layout, state, period)
            _sell(layout, state, period)
            pay_for_capacity(layout, state, period)
            if len(state.cumulative_demand):
                remember_demand(layout, state, period)
        settle(layout, state, costs[first : first + runs], site_costs)
        for stock in range(len(layout.stocks)):
            for run in range(runs if layout.stocks[stock]["has_demand"] else 0):
                demand[first + run, stock] = state.stocks[stock, DEMANDED, run]
                served[first + run, stock] = state.stocks[stock, SERVED, run]


@step
def _reset(layout: Layout, state: State, seed: np.uint64, replications: Ints) -> None:
    for figures in (state.stocks, state.routes):
        for number in range(len(figures)):
            for row in range(figures.shape[1]):
                fill(figures[number, row], 0.0)
    for number in range(len(state.bills)):
        fill(state.bills[number], 0.0)
    stocks = len(layout.stocks)
    for number in range(stocks):
        stock = layout.stocks[number]
        fill(state.stocks[number, ON_HAND], max(stock["initial"], 0.0))
        fill(state.stocks[number, BACKLOG], max(-stock["initial"], 0.0))
        fill(state.stocks[number, POSITION], stock["position"])
    for number in range(len(state.streams)):
        key = (
            layout.stocks[number]["key"]
            if number < stocks
            else layout.routes[number - stocks]["key"]
        )
        for run in range(len(replications)):
            state.streams[number, run] = split(key ^ seed, replications[run])
    for depth in range(len(state.queue_ends)):
        state.queue_ends[depth] = layout.depth_starts[depth] * len(layout.inflows)
    for number in range(len(state.turn_taken)):
        state.turn_taken[number] = NONE
    for lane in range(len(state.loaded)):
        fill(state.loaded[lane], NONE)
    state.release_ends[-1] = 0


@step
def _arrive(layout: Layout, state: State, period: int) -> None:
    for number in range(len(layout.stocks)):
        inflow, due = layout.inflows[period, number], state.due[period, number]
        now, arriving, supply = state.stocks[number], inflow["arriving"], inflow["supply"]
        for run in range(len(due)):
            now[ON_HAND, run] += arriving + due[run]
            due[run] = 0.0
        for run in range(len(due) if supply else 0):
            now[POSITION, run] += supply


@step
def _sell(layout: Layout, state: State, period: int) -> None:
    slot = period % len(state.stock_record)
    first_limit = len(layout.lanes) + layout.shifts.shape[1]
    for number in range(len(layout.stocks)):
        stock, now = layout.stocks[number], state.stocks[number]
        record = state.stock_record[slot, number]
        if stock["has_demand"]:
            law = layout.inflows[period, number]["demand_law"]
            draw_each(record[DEMAND], layout.sampler, law, state.streams[number], period)
            _serve_customers(now, record, stock["lost_sales"])
        else:
            copy(record[NET_STOCK], now[ON_HAND])
        add(now[HELD], 1.0, now[ON_HAND])
        if stock["limit"] != NONE:
            add(state.use_record[slot, first_limit + stock["limit"]], stock["size"], now[ON_HAND])


@step
def _serve_customers(now: Floats, record: Floats, lost_sales: bool) -> None:
    demand, sales, net = record[DEMAND], record[SALES], record[NET_STOCK]
    on_hand, backlog, position, short = now[ON_HAND], now[BACKLOG], now[POSITION], now[SHORT]
    for run in range(len(net)):
        net[run] = on_hand[run] - backlog[run]
        sales[run] = min(max(net[run], 0.0), demand[run])
    taken = sales if lost_sales else demand
    add(net, -1.0, taken)
    add(position, -1.0, taken)
    for run in range(len(net)):
        on_hand[run], backlog[run] = max(net[run], 0.0), max(-net[run], 0.0)
    for run in range(len(net)):
        short[run] += backlog[run] + (demand[run] - taken[run])
    add(now[DEMANDED], 1.0, demand)
    add(now[SERVED], 1.0, sales)
