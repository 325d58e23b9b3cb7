"""The release step: waiting orders take what stock, components and capacity allow."""

import numpy as np

from sim_models.arrays import Floats
from sim_models.compiling import step
from sim_models.network.arithmetic import TOLERANCE, round_down_to, transit_closes, whole_periods
from sim_models.network.kernel.batch import (
    ALLOWED,
    AMOUNT,
    BATCHES,
    BLOCKED,
    BY_LANE,
    BY_ORDER,
    BY_RESOURCE,
    CLOSES,
    DELAY,
    NOT_RELEASED,
    ON_HAND,
    ORDERED,
    POSITION,
    QUEUED,
    RELEASED,
    ROOM,
    SENT,
    Batch,
)
from sim_models.network.kernel.circles import find_allowed, watch_shipment
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.resources import find_room, occupy
from sim_models.network.kernel.routines import routine
from sim_models.network.kernel.shelf_life import date_shipment
from sim_models.network.kernel.vectors import add, any_reach, copy, fill, gather
from sim_models.network.kernel.yields import apply_yield


@routine
def enqueue_orders(network: FlatNetwork, batch: Batch, period: int) -> None:
    slot, placed = period % len(batch.use_record), network.earlier + period
    for number in range(batch.use_record.shape[1]):
        if number >= len(network.lanes) or network.lanes[number]["counts_load"]:
            fill(batch.use_record[slot, number], 0.0)
    for route in range(len(network.routes)):
        record = batch.route_record[slot, route]
        fill(record[RELEASED], 0.0)
        if any_reach(record[ORDERED], TOLERANCE):
            copy(batch.waiting[placed, route], record[ORDERED])
            enqueue(network, batch, route, placed)


@step
def enqueue(network: FlatNetwork, batch: Batch, route: int, placed: int) -> None:
    depth = network.routes[route]["depth"]
    order = batch.queue[batch.queue_ends[depth]]
    order["route"], order["placed"] = route, placed
    batch.queue_ends[depth] += 1


@routine
def count_waiting(batch: Batch) -> None:
    """Set each route's QUEUED, which few rules and stocks need."""
    for route in range(len(batch.routes)):
        fill(batch.routes[route, QUEUED], 0.0)
    for depth in range(len(batch.queue_ends)):
        for index in range(batch.queue_starts[depth], batch.queue_ends[depth]):
            route, placed = batch.queue[index]["route"], batch.queue[index]["placed"]
            add(batch.routes[route, QUEUED], 1.0, batch.waiting[placed, route])


@routine
def can_try(batch: Batch, period: int, route: int, placed: int) -> bool:
    """Whether an order could get anything: not if an older one of its route was left waiting."""
    if batch.turn_taken[route] != period:
        return True
    waiting, blocked, free = batch.waiting[placed, route], batch.routes[route, BLOCKED], 0
    for run in range(len(waiting)):
        free += (waiting[run] >= TOLERANCE) & (blocked[run] < TOLERANCE)
    return free > 0


@step
def next_release(batch: Batch) -> int:
    return min(batch.release_ends[-1], len(batch.releases) - 1)


@step
def record_release(batch: Batch, route: int, placed: int) -> None:
    release = batch.releases[next_release(batch)]
    release["route"], release["placed"] = route, placed
    batch.release_ends[-1] += 1


@routine
def allow_all(batch: Batch, route: int, placed: int) -> None:
    copy(batch.scratch[AMOUNT], batch.waiting[placed, route])
    limit = batch.limits[next_release(batch)]
    for run in range(len(limit)):
        limit[run] = BY_ORDER


@routine
def allow(network: FlatNetwork, batch: Batch, period: int, number: int, placed: int) -> None:
    """Set how much of an order can go, and what sets that limit."""
    route, slot = network.routes[number], period % len(batch.use_record)
    room = batch.scratch[ROOM]
    allow_all(batch, number, placed)
    for index in range(route["first_link"], route["end_link"]):
        link = network.links[index]
        _cap(batch, batch.stocks[link["pool"], ON_HAND], link["per_unit"], index)
    if route["guard"] != NONE:
        find_allowed(network, batch, period, route["guard"])
        _cap(batch, batch.guards[route["guard"], ALLOWED], 1.0, route["first_link"])
    if route["lane"] != NONE:
        capacity = network.lanes[route["lane"]]["capacity"]
        if route["size"] > 0 and capacity < np.inf:
            fill(room, capacity)
            add(room, -1.0, batch.use_record[slot, route["lane"]])
            _cap(batch, room, 1 / route["size"], BY_LANE)
    for index in range(route["first_load"], route["end_load"]):
        find_room(network, batch, period, number, index, room)
        _cap(batch, room, 1.0, BY_RESOURCE - (index - route["first_load"]))


@routine
def _cap(batch: Batch, there: Floats, factor: float, cause: int) -> None:
    amount, limit = batch.scratch[AMOUNT], batch.limits[next_release(batch)]
    for run in range(len(amount)):
        most, so_far, earlier_cause = there[run] * factor, amount[run], limit[run]
        limit[run] = cause if most < so_far else earlier_cause
        amount[run] = min(most, so_far)


@routine
def set_where_down(
    network: FlatNetwork, batch: Batch, period: int, route: int, target: Floats, value: float
) -> None:
    """Set the value in the runs where an outage stops the route."""
    for index in range(network.routes[route]["first_outage"], network.routes[route]["end_outage"]):
        down = batch.paths[period, network.outage_rows[index]]
        for run in range(len(target)):
            if down[batch.replication[run]]:
                target[run] = value


@routine
def take(network: FlatNetwork, batch: Batch, period: int, number: int, placed: int) -> None:
    """Release the amount that was allowed, in whole units if need be, unless there is an outage.

    Whole amounts often use up a stock or a capacity exactly. The derivative sees that limit
    through the next order, so under whole units a release of nothing is recorded too.
    """
    route, slot = network.routes[number], period % len(batch.use_record)
    amount, limit = batch.scratch[AMOUNT], batch.limits[next_release(batch)]
    waiting, blocked = batch.waiting[placed, number], batch.routes[number, BLOCKED]
    released, whole_units = batch.route_record[slot, number, RELEASED], network.whole_units
    least = -TOLERANCE if whole_units and not route["waits_for_vehicle"] else TOLERANCE
    if route["first_outage"] < route["end_outage"]:
        set_where_down(network, batch, period, number, amount, -1.0)
    for run in range(len(amount)):
        allowed, cause = amount[run], limit[run]
        limit[run] = cause if (allowed >= least) & (waiting[run] > 0) else NOT_RELEASED
        taken = round_down_to(allowed, 1.0) if whole_units else allowed
        amount[run] = taken if taken >= TOLERANCE else 0.0
    add(waiting, -1.0, amount)
    if batch.turn_taken[number] != period:
        batch.turn_taken[number] = period
        copy(blocked, waiting)
    else:
        add(blocked, 1.0, waiting)
    if not (whole_units or any_reach(amount, TOLERANCE)):
        return
    for index in range(route["first_link"], route["end_link"]):
        link = network.links[index]
        _hand_over(batch.stocks[link["stock"], ON_HAND], link["quantity"], amount)
        if link["pool"] != link["stock"]:
            add(batch.stocks[link["pool"], ON_HAND], -link["quantity"], amount)
    if route["load"]:
        add(batch.use_record[slot, route["lane"]], route["load"], amount)
    elif route["first_load"] < route["end_load"]:
        occupy(network, batch, period, number, amount)
    add(released, 1.0, amount)
    record_release(batch, number, placed)


@routine
def _hand_over(on_hand: Floats, quantity: float, amount: Floats) -> None:
    for run in range(len(amount)):
        on_hand[run] = max(on_hand[run] - quantity * amount[run], 0.0)


@routine
def still_waits(network: FlatNetwork, batch: Batch, number: int, placed: int) -> bool:
    """Cancel a remainder under the tolerance, and say whether the order waits in any run."""
    waiting = batch.waiting[placed, number]
    left = still_waiting = 0
    for run in range(len(waiting)):
        left += waiting[run] > 0
        still_waiting += waiting[run] >= TOLERANCE
    if left > still_waiting:
        cancelled = batch.scratch[AMOUNT]
        for run in range(len(waiting)):
            cancelled[run] = waiting[run] if waiting[run] < TOLERANCE else 0.0
        cancel(network, batch, number, placed, cancelled)
    return still_waiting > 0


@step
def cancel(network: FlatNetwork, batch: Batch, number: int, placed: int, amount: Floats) -> None:
    route = network.routes[number]
    add(batch.waiting[placed, number], -1.0, amount)
    add(batch.stocks[route["stock"], POSITION], -route["mean_yield"], amount)
    for index in range(route["first_link"], route["end_link"]):
        link = network.links[index]
        add(batch.stocks[link["stock"], POSITION], link["quantity"], amount)


@routine
def send(network: FlatNetwork, batch: Batch, period: int, depth: int) -> None:
    """Send off what each route of this depth released in the period, which travels together."""
    slot, periods = period % len(batch.route_record), network.periods
    for turn in range(network.depth_starts[depth], network.depth_starts[depth + 1]):
        number = network.releasing[turn]
        if batch.turn_taken[number] != period:
            continue
        route, totals = network.routes[number], batch.routes[number]
        amount, delay = (
            batch.route_record[slot, number, RELEASED],
            batch.route_record[slot, number, DELAY],
        )
        stock, batches, all_closes = route["stock"], totals[BATCHES], totals[CLOSES]
        if route["unit_cost"]:
            add(totals[SENT], 1.0, amount)
        if route["setup_cost"]:
            for run in range(len(amount)):
                batches[run] += amount[run] > 0
        sure = (
            route["delay_row"] == NONE
            and route["lead_time_per_unit"] == 0
            and not route["followed"]
        )
        if route["delay_row"] != NONE:
            gather(delay, batch.paths[period, route["delay_row"]], batch.replication)
        elif batch.recorded or not sure:
            fill(delay, route["lead_time"])
        if sure:
            closes = transit_closes(period, whole_periods(route["lead_time"], periods), periods)
            if closes == 0:
                add(batch.stocks[stock, ON_HAND], 1.0, amount)
            else:
                add(batch.due[period + closes, stock], 1.0, amount)
            if route["transit_cost"]:
                add(all_closes, float(closes), amount)
            continue
        add(delay, route["lead_time_per_unit"], amount)
        arriving = batch.scratch[AMOUNT]
        copy(arriving, amount)
        if route["mean_yield"] < 1:
            apply_yield(network, batch, period, number, arriving)
        if route["followed"] and len(network.shelves):
            date_shipment(network, batch, period, number, arriving)
        if route["guard"] != NONE:
            watch_shipment(network, batch, period, number, arriving)
        for run in range(len(amount)):
            closes = transit_closes(period, whole_periods(delay[run], periods), periods)
            batch.due[np.uint64(period + closes), stock, run] += arriving[run]
            all_closes[run] += closes * amount[run]
        add(batch.stocks[stock, ON_HAND], 1.0, batch.due[period, stock])
        fill(batch.due[period, stock], 0.0)
