"""The order step: each route applies its rule to its stock's position."""

import math
from typing import NamedTuple

from sim_models.arrays import Floats, Ints
from sim_models.compiling import inlined, step
from sim_models.network.arithmetic import DUST, bank_level, shaped, wanted
from sim_models.network.kernel.layout import NONE, Layout
from sim_models.network.kernel.state import (
    DEMAND,
    ORDERED,
    POSITION,
    POSITION_READ,
    READ,
    State,
)
from sim_models.network.kernel.vectors import add, copy, fill
from sim_models.network.rules import (
    AVERAGE_PERIODS,
    COVER_PERIODS,
    MAX_ORDER,
    ORDER_UP_TO,
    QUANTITY,
    REORDER_POINT,
    SHARE,
)


class Policy(NamedTuple):
    """The rules, and the cells in which each run's variant of them differs."""

    cells: Floats  # [route, period, column]
    change_starts: Ints  # [route × periods + period], into the changes; empty if there are none
    columns: Ints  # [change]
    values: Floats  # [change, variant]
    variants: Ints  # [run]


@step
def order(layout: Layout, state: State, policy: Policy, period: int) -> None:
    record = state.route_record[period % len(state.route_record)]
    stock, position, rule = NONE, state.scratch[READ], state.rule
    for number in layout.ordering:
        route, ordered = layout.routes[number], record[number, ORDERED]
        if route["stock"] != stock:
            stock = route["stock"]
            copy(position, state.stocks[stock, POSITION])
        if not read_rule(layout, state, policy, number, period):
            fill(ordered, 0.0)
            continue
        least, multiple, down = route["min_order"], route["order_multiple"], route["round_down"]
        for run in range(len(ordered)):
            amount = asked(rule, position[run], run) * rule[SHARE, run]
            amount = shaped(amount, least, multiple, down)
            ordered[run] = amount if amount >= DUST else 0.0
        copy(record[number, POSITION_READ], position)
        add(state.stocks[stock, POSITION], 1.0, ordered)
        for index in range(route["first_link"], route["end_link"]):
            link = layout.links[index]
            add(state.stocks[link["stock"], POSITION], -link["quantity"], ordered)


@inlined
def asked(rule: Floats, position: float, run: int) -> float:
    return wanted(
        position,
        rule[REORDER_POINT, run],
        rule[ORDER_UP_TO, run],
        rule[MAX_ORDER, run],
        rule[QUANTITY, run],
    )


@inlined
def read_rule(layout: Layout, state: State, policy: Policy, route: int, period: int) -> bool:
    """Put a route's rule in `state.rule`, and say whether it has one."""
    cells, first, end = policy.cells[route, period], 0, 0
    if len(policy.change_starts):
        cell = route * len(layout.inflows) + period
        first, end = policy.change_starts[cell], policy.change_starts[cell + 1]
    banked = not math.isnan(cells[COVER_PERIODS])
    blank = math.isnan(cells[ORDER_UP_TO]) and math.isnan(cells[QUANTITY])
    if blank and not banked and first == end:
        return False
    for column in range(len(cells) if banked else COVER_PERIODS):
        fill(state.rule[column], cells[column])
    for change in range(first, end):
        changed, values = state.rule[policy.columns[change]], policy.values[change]
        for run in range(len(changed)):
            changed[run] = values[policy.variants[run]]
    if banked:
        _set_bank_level(layout, state, layout.routes[route]["stock"], period)
    return True


@step
def _set_bank_level(layout: Layout, state: State, stock: int, period: int) -> None:
    known = layout.stocks[stock]["known_history"] + period
    now, total, rule = len(layout.past_demand) - 1 + period, state.cumulative_demand, state.rule
    for run in range(rule.shape[1]):
        span = int(min(rule[AVERAGE_PERIODS, run], known))
        mean = (total[now, stock, run] - total[now - span, stock, run]) / max(span, 1)
        rule[ORDER_UP_TO, run] = bank_level(rule[COVER_PERIODS, run], mean)


@step
def remember_demand(layout: Layout, state: State, period: int) -> None:
    """For the bank rule, a stock's demand is its customers' and what routes order from it."""
    now, total = len(layout.past_demand) + period, state.cumulative_demand
    slot = period % len(state.stock_record)
    for stock in range(len(layout.stocks)):
        copy(total[now, stock], total[now - 1, stock])
        add(total[now, stock], 1.0, state.stock_record[slot, stock, DEMAND])
    for number in range(len(layout.routes)):
        route, ordered = layout.routes[number], state.route_record[slot, number, ORDERED]
        for index in range(route["first_link"], route["end_link"]):
            link = layout.links[index]
            add(total[now, link["stock"]], link["quantity"], ordered)
