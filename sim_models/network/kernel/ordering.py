"""The order step: each route applies its rule to its stock's position."""

import math

from sim_models.arrays import Floats
from sim_models.compiling import step
from sim_models.network.arithmetic import TOLERANCE, shaped, wanted
from sim_models.network.kernel.bank_rule import set_bank_level
from sim_models.network.kernel.batch import AMOUNT, ORDERED, POSITION, POSITION_READ, READ, Batch
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.routines import routine
from sim_models.network.kernel.vectors import add, copy, fill, gather
from sim_models.network.rules import (
    COVER_PERIODS,
    DUE_WITHIN,
    MAX_ORDER,
    ORDER_UP_TO,
    QUANTITY,
    REORDER_POINT,
    SHARE,
)


@routine
def clear_orders(batch: Batch, period: int) -> None:
    record = batch.route_record[period % len(batch.route_record)]
    for route in range(len(record)):
        fill(record[route, ORDERED], 0.0)


@routine
def order(network: FlatNetwork, batch: Batch, period: int, level: int) -> None:
    """The orders of the stocks of one depth. A stock's position is read once for all its routes."""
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
    for run in range(len(amount)):
        lot = shaped(asked(rule, position[run], run) * rule[SHARE, run], least, multiple, down)
        amount[run] = lot if lot >= TOLERANCE else 0.0


@step
def asked(rule: Floats, position: float, run: int) -> float:
    return wanted(
        position,
        rule[REORDER_POINT, run],
        rule[ORDER_UP_TO, run],
        rule[MAX_ORDER, run],
        rule[QUANTITY, run],
    )


@routine
def place(network: FlatNetwork, batch: Batch, period: int, number: int, amount: Floats) -> None:
    """Add to the route's order of this period."""
    route = network.routes[number]
    add(batch.route_record[period % len(batch.route_record), number, ORDERED], 1.0, amount)
    add(batch.stocks[route["stock"], POSITION], 1.0, amount)
    for index in range(route["first_link"], route["end_link"]):
        link = network.links[index]
        add(batch.stocks[link["stock"], POSITION], -link["quantity"], amount)
