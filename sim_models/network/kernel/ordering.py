"""The order step: each route applies its rule to its stock's position. And a rule's derivative."""

import math

from sim_models.arrays import Floats
from sim_models.compiling import step
from sim_models.network.arithmetic import TOLERANCE, round_to_lots, rule_amount
from sim_models.network.kernel.bank_rule import set_bank_level
from sim_models.network.kernel.batch import (
    AMOUNT,
    ORDERED,
    POSITION,
    POSITION_READ,
    READ,
    ROOM,
    Batch,
)
from sim_models.network.kernel.circles import avoid_crossing
from sim_models.network.kernel.expected_waste import (
    allow_for_waste,
    recall_allowance,
    unallow_for_waste,
)
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.routines import routine
from sim_models.network.kernel.vectors import add, copy, fill, gather, total
from sim_models.network.rules import (
    COVER_PERIODS,
    DUE_WITHIN,
    MAX_ORDER,
    ORDER_UP_TO,
    QUANTITY,
    REORDER_POINT,
    SHARE,
    USE_RATE,
)


@routine
def clear_orders(batch: Batch, period: int) -> None:
    record = batch.route_record[period % len(batch.route_record)]
    for route in range(len(record)):
        fill(record[route, ORDERED], 0.0)


@routine
def order(network: FlatNetwork, batch: Batch, period: int, level: int) -> None:
    """Place the orders of the stocks of one depth. A position is read once for all its routes."""
    record = batch.route_record[period % len(batch.route_record)]
    stock, amount, rule = NONE, batch.scratch[AMOUNT], batch.rule
    position = batch.scratch[READ]
    for turn in range(network.level_starts[level], network.level_starts[level + 1]):
        route = network.ordering[turn]
        if network.routes[route]["stock"] != stock:
            stock = network.routes[route]["stock"]
            copy(position, batch.stocks[stock, POSITION])
        if is_imposed(network, period, route):
            if network.imposed_orders[route, period] >= TOLERANCE:
                fill(amount, network.imposed_orders[route, period])
                place(network, batch, period, route, amount)
            continue
        if not read_rule(network, batch, period, route):
            continue
        if batch.allows_for_waste:
            allow_for_waste(network, batch, period, route)
        apply_rule(network, batch, route, position, amount)
        if batch.reads_due_dates:  # such a rule has had its turn
            for run in range(len(amount)):
                amount[run] = amount[run] if math.isnan(rule[DUE_WITHIN, run]) else 0.0
        if batch.recorded:
            copy(record[route, POSITION_READ], position)
        place(network, batch, period, route, amount)


@step
def is_imposed(network: FlatNetwork, period: int, route: int) -> bool:
    """Whether a firm order or the route's calendar overrules its rule."""
    return len(network.imposed_orders) > 0 and not math.isnan(network.imposed_orders[route, period])


@routine
def read_rule(network: FlatNetwork, batch: Batch, period: int, route: int) -> bool:
    """Put a route's rule in `batch.rule`, unless it has none that could order by itself."""
    cells, first, end = batch.cells[route, period], 0, 0
    if len(batch.change_starts):
        cell = route * network.periods + period
        first, end = batch.change_starts[cell], batch.change_starts[cell + 1]
    blank = math.isnan(cells[ORDER_UP_TO]) and math.isnan(cells[QUANTITY])
    if blank and math.isnan(cells[COVER_PERIODS]) and first == end and not batch.orders_jointly:
        return False
    banked = len(batch.cumulative_demand) > 0
    plain = not (banked or batch.reads_due_dates or batch.orders_jointly)
    plain = plain and not (batch.allows_for_waste or len(network.transfers))
    alike = plain and not len(batch.change_starts)  # in all runs, so a column may be right already
    for column in range(COVER_PERIODS if plain else len(cells)):
        there, cell = batch.rule[column, 0], cells[column]
        if not (alike and (there == cell or (math.isnan(there) and math.isnan(cell)))):
            fill(batch.rule[column], cell)
    for change in range(first, end):
        column = batch.rule[batch.changed_columns[change]]
        gather(column, batch.changed_values[change], batch.variant)
    if banked:
        set_bank_level(network, batch, period, network.routes[route]["stock"])
    return True


@routine
def apply_rule(
    network: FlatNetwork, batch: Batch, number: int, position: Floats, amount: Floats
) -> None:
    """Set `amount` to what `batch.rule` orders at this position, in the route's lot sizes."""
    route, rule = network.routes[number], batch.rule
    least, multiple, down = route["min_order"], route["order_unit"], route["round_down"]
    inflation = route["inflation"]
    for run in range(len(amount)):
        share = amount_asked(rule, position[run], inflation, run) * rule[SHARE, run]
        lot = round_to_lots(share, least, multiple, down)
        amount[run] = lot if lot >= TOLERANCE else 0.0


@step
def amount_asked(rule: Floats, position: float, inflation: float, run: int) -> float:
    return rule_amount(
        position,
        rule[REORDER_POINT, run],
        rule[ORDER_UP_TO, run],
        rule[MAX_ORDER, run],
        rule[QUANTITY, run],
        inflation,
    )


@routine
def place(network: FlatNetwork, batch: Batch, period: int, number: int, amount: Floats) -> None:
    """Add to the route's order of this period."""
    route = network.routes[number]
    if route["first_crossing"] < route["end_crossing"] and not is_imposed(network, period, number):
        avoid_crossing(network, batch, period, number, amount)
    add(batch.route_record[period % len(batch.route_record), number, ORDERED], 1.0, amount)
    add(batch.stocks[route["stock"], POSITION], route["mean_yield"], amount)
    for index in range(route["first_link"], route["end_link"]):
        link = network.links[index]
        add(batch.stocks[link["stock"], POSITION], -link["quantity"], amount)


@routine
def unapply_rule(
    network: FlatNetwork,
    batch: Batch,
    period: int,
    number: int,
    smooth: bool,
    runs: int,
    gradient: Floats,
) -> None:
    """Pass the adjoint of an order, in AMOUNT, on to the cells of `batch.rule` and the position."""
    route, record = network.routes[number], batch.route_record[period, number]
    d_order, amount, rule = batch.scratch[AMOUNT], batch.scratch[ROOM], batch.rule
    ordered, position, inflation = record[ORDERED], record[POSITION_READ], route["inflation"]
    if batch.allows_for_waste:
        recall_allowance(batch, period, number)
    least = TOLERANCE if smooth else max(route["min_order"], TOLERANCE)
    for run in range(len(d_order)):
        amount[run] = amount_asked(rule, position[run], inflation, run)
    share, cap = rule[SHARE, 0], rule[MAX_ORDER, 0]
    by_cell = gradient[(number * network.periods + period) * len(rule) :]
    for run in range(len(d_order)):
        d_order[run] *= (ordered[run] > 0) & (amount[run] * share >= least)
    scaled = 0.0
    for run in range(runs):
        scaled += d_order[run] * amount[run]
    by_cell[SHARE] += scaled
    if math.isnan(rule[ORDER_UP_TO, 0]):
        by_cell[QUANTITY] += share * scaled / rule[QUANTITY, 0]
        return
    if cap >= 0:
        for run in range(runs):
            if amount[run] == cap:
                by_cell[MAX_ORDER] += share * d_order[run]
                d_order[run] = 0.0
    slope = share * inflation
    by_cell[ORDER_UP_TO] += slope * total(d_order, runs)
    add(batch.stocks[route["stock"], POSITION], -slope, d_order)
    if batch.allows_for_waste:
        fill(amount, 0.0)
        add(amount, slope, d_order)
        by_cell[USE_RATE] += unallow_for_waste(network, batch, period, number, amount, runs)
