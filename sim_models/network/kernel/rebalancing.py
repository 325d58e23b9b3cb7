"""Routes that move only surplus on hand. They order before all others, and never wait.

The derivative takes what waiting orders claim of a surplus as given.
"""

import math

from sim_models.arrays import Floats
from sim_models.compiling import step
from sim_models.network.arithmetic import TOLERANCE, transferable_part
from sim_models.network.kernel.batch import (
    ALLOWED,
    AMOUNT,
    BACKLOG,
    CLAIMED,
    ON_HAND,
    ORDERED,
    POSITION,
    POSITION_READ,
    QUEUED,
    READ,
    RELEASED,
    ROOM,
    Batch,
)
from sim_models.network.kernel.circles import find_allowed
from sim_models.network.kernel.dual_index import find_position_due
from sim_models.network.kernel.expected_waste import allow_for_waste
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.ordering import (
    apply_rule,
    is_imposed,
    place,
    read_rule,
    unapply_rule,
)
from sim_models.network.kernel.releasing import cancel, count_waiting
from sim_models.network.kernel.routines import routine_on_demand
from sim_models.network.kernel.vectors import add, any_reach, copy, fill
from sim_models.network.rules import COLUMNS, DUE_WITHIN, KEEP, QUANTITY, REORDER_POINT

# What limited a transfer: its rule; or the surplus, with or without the origin's customers in it.
_BY_RULE, _BY_SURPLUS, _BY_CUSTOMERS = 0.0, 1.0, 2.0
_CELLS = len(COLUMNS)


@routine_on_demand
def rebalance(network: FlatNetwork, batch: Batch, period: int) -> None:
    slot, amount, owed = (
        period % len(batch.route_record),
        batch.scratch[AMOUNT],
        batch.scratch[ROOM],
    )
    record = batch.route_record[slot]
    count_waiting(batch)
    for number in range(len(record)):  # the guards read these
        fill(record[number, RELEASED], 0.0)
    for index in range(len(network.transfers)):
        transfer, limit = network.transfers[index], batch.transfer_limits[slot, index]
        number, origin = transfer["route"], batch.stocks[transfer["origin"]]
        route, firm = network.routes[number], is_imposed(network, period, transfer["route"])
        if firm:
            fill(amount, network.imposed_orders[number, period])
        elif not _ask(network, batch, period, number, amount):
            continue
        for other in network.crossing[route["first_crossing"] : route["end_crossing"]]:
            for run in range(len(amount)):
                waits = batch.routes[other, QUEUED, run] + record[other, ORDERED, run] > 0
                amount[run] = 0.0 if waits else amount[run]
        fill(owed, 0.0)
        for rival in network.rivals[transfer["first_rival"] : transfer["end_rival"]]:
            add(owed, rival["quantity"], batch.routes[rival["route"], QUEUED])
            add(owed, rival["quantity"], record[rival["route"], ORDERED])
        allowed = origin[ON_HAND]
        if route["guard"] != NONE:
            find_allowed(network, batch, period, route["guard"])
            allowed = batch.guards[route["guard"], ALLOWED]
        for run in range(len(amount)):
            keep = math.nan if firm else _keep(batch.rule, transfer["usual_keep"], run)
            barred = origin[ON_HAND, run] - allowed[run]
            for_customers = origin[BACKLOG, run] + keep > barred
            held_back = origin[BACKLOG, run] + keep if for_customers else barred
            surplus = origin[ON_HAND, run] - owed[run] - held_back
            limit[run] = _BY_CUSTOMERS if for_customers else _BY_SURPLUS
            limit[run] = limit[run] if surplus < amount[run] else _BY_RULE
            moved = transferable_part(amount[run], surplus, route["min_order"], route["order_unit"])
            amount[run] = moved if moved >= TOLERANCE else 0.0
        place(network, batch, period, number, amount)


@step
def _ask(network: FlatNetwork, batch: Batch, period: int, number: int, amount: Floats) -> bool:
    """Set `amount` to what the route's rule orders, if it has one."""
    if not read_rule(network, batch, period, number):
        return False
    if batch.allows_for_waste:
        allow_for_waste(network, batch, period, number)
    position = batch.scratch[READ]
    whole_position = batch.stocks[network.routes[number]["stock"], POSITION]
    if batch.reads_due_dates:
        find_position_due(network, batch, period, number, position)
    for run in range(len(position)):
        if math.isnan(batch.rule[DUE_WITHIN, run]):
            position[run] = whole_position[run]
    apply_rule(network, batch, number, position, amount)
    copy(batch.route_record[period % len(batch.route_record), number, POSITION_READ], position)
    return True


@step
def _keep(rule: Floats, usual: float, run: int) -> float:
    """What the origin keeps; NaN for a fixed quantity, which overrules the origin's customers."""
    if not math.isnan(rule[KEEP, run]):
        return rule[KEEP, run]
    is_fixed = math.isnan(rule[REORDER_POINT, run]) and not math.isnan(rule[QUANTITY, run])
    return math.nan if is_fixed else usual


@routine_on_demand
def drop_the_rest(network: FlatNetwork, batch: Batch, period: int) -> None:
    """Cancel what could not leave in its turn, so that it counts as never ordered."""
    rest, record = batch.scratch[AMOUNT], batch.route_record[period % len(batch.route_record)]
    for order in batch.queue[batch.queue_starts[0] : batch.queue_ends[0]]:
        copy(rest, batch.waiting[order["placed"], order["route"]])
        cancel(network, batch, order["route"], order["placed"], rest)
    batch.queue_ends[0] = batch.queue_starts[0]
    for transfer in network.transfers:
        copy(record[transfer["route"], ORDERED], record[transfer["route"], RELEASED])


@routine_on_demand
def undrop_the_rest(network: FlatNetwork, batch: Batch, period: int) -> None:
    for transfer in network.transfers:
        route = network.routes[transfer["route"]]
        d_rest = batch.waiting[network.earlier + period, transfer["route"]]
        copy(d_rest, batch.stocks[transfer["origin"], POSITION])
        add(d_rest, -route["mean_yield"], batch.stocks[route["stock"], POSITION])


@routine_on_demand
def unrebalance(
    network: FlatNetwork, batch: Batch, period: int, smooth: bool, runs: int, gradient: Floats
) -> None:
    """The derivative of `rebalance`. An origin's CLAIMED is the adjoint of its surplus."""
    d_order = batch.scratch[AMOUNT]
    for index in range(len(network.transfers) - 1, -1, -1):
        transfer, limit = network.transfers[index], batch.transfer_limits[period, index]
        number, origin = transfer["route"], batch.stocks[transfer["origin"]]
        route, ordered = network.routes[number], batch.route_record[period, number, ORDERED]
        if not any_reach(ordered, TOLERANCE):
            continue
        copy(d_order, batch.waiting[network.earlier + period, number])
        add(d_order, route["mean_yield"], batch.stocks[route["stock"], POSITION])
        add(d_order, -1.0, origin[POSITION])
        add(d_order, -1.0, origin[CLAIMED])
        by_keep = 0.0
        for run in range(runs):
            if ordered[run] > 0 and limit[run] != _BY_RULE:
                origin[ON_HAND, run] += d_order[run]
                origin[CLAIMED, run] += d_order[run]
                if limit[run] == _BY_CUSTOMERS:
                    origin[BACKLOG, run] -= d_order[run]
                    by_keep -= d_order[run]
                d_order[run] = 0.0
        gradient[(number * network.periods + period) * _CELLS + KEEP] += by_keep
        if not is_imposed(network, period, number) and read_rule(network, batch, period, number):
            unapply_rule(network, batch, period, number, smooth, runs, gradient)
    for transfer in network.transfers:
        fill(batch.stocks[transfer["origin"], CLAIMED], 0.0)
