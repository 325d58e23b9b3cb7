"""The release step: waiting orders take what stock, components and capacity allow."""

import numpy as np

from sim_models.arrays import Floats
from sim_models.compiling import inlined, step
from sim_models.network.arithmetic import DUST, transit_closes, whole, whole_periods
from sim_models.network.kernel.layout import NONE, Layout
from sim_models.network.kernel.state import (
    AMOUNT,
    BATCHES,
    BLOCKED,
    BY_LANE,
    BY_ORDER,
    BY_RESOURCE,
    CLAIMED,
    CLOSES,
    DELAY,
    NOT_RELEASED,
    ON_HAND,
    ORDERED,
    POSITION,
    RELEASED,
    ROOM,
    SENT,
    State,
)
from sim_models.network.kernel.vectors import add, any_reach, copy, fill
from sim_models.sampling import FIXED, draw_each


@step
def release(layout: Layout, state: State, period: int) -> None:
    depths, slot = len(state.queue_ends), period % len(state.use_record)
    for number in range(state.use_record.shape[1]):
        fill(state.use_record[slot, number], 0.0)
    for depth in range(depths):
        routes = layout.releasing[layout.depth_starts[depth] : layout.depth_starts[depth + 1]]
        for route in routes:
            _enqueue(state, state.route_record[slot, route], depth, route, period)
        first, end = layout.depth_starts[depth] * len(layout.inflows), state.queue_ends[depth]
        kept = first
        for index in range(first, end):
            order = state.queue[index]
            route = layout.routes[order["route"]]
            if route["waits_for_vehicle"]:
                _load_full_vehicles(layout, state, index, end, period)
            elif _can_try(state, order, period):
                _allow(layout, state, order, period)
                _take(layout, state, order, period)
            if _still_waits(layout, state, order):
                state.queue[kept] = order
                kept += 1
        state.queue_ends[depth] = kept
        state.release_ends[period * depths + depth + 1] = state.release_ends[-1]
        for route in routes:
            if state.turn_taken[route] == period:
                _send(layout, state, state.route_record[slot, route], route, period)


@inlined
def _enqueue(state: State, record: Floats, depth: int, route: int, period: int) -> None:
    fill(record[RELEASED], 0.0)
    if any_reach(record[ORDERED], DUST):
        copy(state.waiting[period, route], record[ORDERED])
        order = state.queue[state.queue_ends[depth]]
        order["route"], order["placed"] = route, period
        state.queue_ends[depth] += 1


@inlined
def _can_try(state: State, order: np.void, period: int) -> bool:
    """Once an order is left waiting, its route's later ones can get nothing in this period."""
    if state.turn_taken[order["route"]] != period:
        return True
    waiting = state.waiting[order["placed"], order["route"]]
    blocked, free = state.routes[order["route"], BLOCKED], 0
    for run in range(len(waiting)):
        free += (waiting[run] >= DUST) & (blocked[run] < DUST)
    return free > 0


@inlined
def _next_release(state: State) -> int:
    return min(state.release_ends[-1], len(state.releases) - 1)


@inlined
def _allow(layout: Layout, state: State, order: np.void, period: int) -> None:
    """Set how much of an order can go, and what sets that limit."""
    route, slot = layout.routes[order["route"]], period % len(state.use_record)
    amount, limit, room = (
        state.scratch[AMOUNT],
        state.limits[_next_release(state)],
        state.scratch[ROOM],
    )
    copy(amount, state.waiting[order["placed"], order["route"]])
    fill(limit, BY_ORDER)
    for index in range(route["first_link"], route["end_link"]):
        link = layout.links[index]
        _cap(amount, limit, state.stocks[link["stock"], ON_HAND], link["per_unit"], index)
    if route["lane"] != NONE and route["size"] > 0:
        fill(room, layout.lanes[route["lane"]]["capacity"])
        add(room, -1.0, state.use_record[slot, route["lane"]])
        _cap(amount, limit, room, 1 / route["size"], BY_LANE)
    elif route["resource"] != NONE:
        shift = layout.shifts[period, route["resource"]]
        used = state.use_record[slot, len(layout.lanes) + route["resource"]]
        released = state.route_record[slot, order["route"], RELEASED]
        allowed = shift["capacity"] + shift["overtime"]
        setup, unit_time = route["setup_time"], route["unit_time"]
        for run in range(len(room)):
            time = allowed - used[run] - (setup if released[run] == 0 else 0.0)
            room[run] = 0.0 if time < -1e-9 else time / unit_time if unit_time > 0 else np.inf
        _cap(amount, limit, room, 1.0, BY_RESOURCE)


@step
def _cap(amount: Floats, limit: np.ndarray, there: Floats, factor: float, cause: int) -> None:
    for run in range(len(amount)):
        most, so_far, earlier_cause = there[run] * factor, amount[run], limit[run]
        limit[run] = cause if most < so_far else earlier_cause
        amount[run] = min(most, so_far)


@inlined
def _take(layout: Layout, state: State, order: np.void, period: int) -> None:
    number, slot = order["route"], period % len(state.use_record)
    route, released = layout.routes[number], state.route_record[slot, number, RELEASED]
    amount, limit = state.scratch[AMOUNT], state.limits[_next_release(state)]
    waiting, blocked = state.waiting[order["placed"], number], state.routes[number, BLOCKED]
    for run in range(len(amount)):
        taken, cause = amount[run], limit[run]
        limit[run] = cause if taken >= DUST else NOT_RELEASED
        amount[run] = taken if taken >= DUST else 0.0
    add(waiting, -1.0, amount)
    if state.turn_taken[number] != period:
        state.turn_taken[number] = period
        fill(blocked, 0.0)
    add(blocked, 1.0, waiting)
    if not any_reach(amount, DUST):
        return
    for index in range(route["first_link"], route["end_link"]):
        link = layout.links[index]
        on_hand, quantity = state.stocks[link["stock"], ON_HAND], link["quantity"]
        for run in range(len(amount)):
            on_hand[run] = max(on_hand[run] - quantity * amount[run], 0.0)
    if route["lane"] != NONE:
        add(state.use_record[slot, route["lane"]], route["load"], amount)
    elif route["resource"] != NONE:
        used = state.use_record[slot, len(layout.lanes) + route["resource"]]
        setup, unit_time = route["setup_time"], route["unit_time"]
        for run in range(len(amount)):
            first = (released[run] == 0) & (amount[run] > 0)
            used[run] += (setup if first else 0.0) + unit_time * amount[run]
    add(released, 1.0, amount)
    state.releases[_next_release(state)] = order
    state.release_ends[-1] += 1


@inlined
def _still_waits(layout: Layout, state: State, order: np.void) -> bool:
    """Cancel a remainder that is dust, and say whether the order waits in any run."""
    waiting, route = state.waiting[order["placed"], order["route"]], layout.routes[order["route"]]
    left = whole_orders = 0
    for run in range(len(waiting)):
        left += waiting[run] > 0
        whole_orders += waiting[run] >= DUST
    for run in range(len(waiting) if left > whole_orders else 0):
        if 0 < waiting[run] < DUST:
            state.stocks[route["stock"], POSITION, run] -= waiting[run]
            for index in range(route["first_link"], route["end_link"]):
                link = layout.links[index]
                state.stocks[link["stock"], POSITION, run] += link["quantity"] * waiting[run]
            waiting[run] = 0.0
    return whole_orders > 0


@step
def _load_full_vehicles(layout: Layout, state: State, first: int, end: int, period: int) -> None:
    """In the runs where this is the lane's oldest order, see how many vehicles the lane's orders
    could fill, then fill those."""
    oldest = state.queue[first]
    lane = layout.routes[oldest["route"]]["lane"]
    loaded, room, amount = state.loaded[lane], state.scratch[ROOM], state.scratch[AMOUNT]
    waiting, turns = state.waiting[oldest["placed"], oldest["route"]], 0
    for run in range(len(room)):
        turn = waiting[run] >= DUST and loaded[run] != period
        room[run] = 0.0 if turn else -np.inf
        loaded[run] = period if turn else loaded[run]
        turns += turn
    if turns == 0:
        return
    for index in range(first, end):
        route = layout.routes[state.queue[index]["route"]]
        if route["lane"] == lane:
            _allow_whole_units(layout, state, state.queue[index])
            add(room, route["size"], amount)
            for link in layout.links[route["first_link"] : route["end_link"]]:
                add(state.stocks[link["stock"], CLAIMED], 1.0, amount)
    for index in range(first, end):
        route = layout.routes[state.queue[index]["route"]]
        for link in layout.links[route["first_link"] : route["end_link"]]:
            if route["lane"] == lane:
                fill(state.stocks[link["stock"], CLAIMED], 0.0)
    capacity, vehicle_size = layout.lanes[lane]["capacity"], layout.lanes[lane]["vehicle_size"]
    for run in range(len(room)):
        room[run] = whole(min(max(room[run], 0.0), capacity), vehicle_size)
    for index in range(first, end):
        size = layout.routes[state.queue[index]["route"]]["size"]
        if layout.routes[state.queue[index]["route"]]["lane"] == lane and any_reach(room, DUST):
            # The cut to whole vehicles is a rounding, so it is not recorded as the limit.
            _allow_whole_units(layout, state, state.queue[index])
            for run in range(len(room)):
                amount[run] = min(amount[run], room[run] / size) if room[run] >= DUST else 0.0
            _take(layout, state, state.queue[index], period)
            add(room, -size, amount)


@step
def _allow_whole_units(layout: Layout, state: State, order: np.void) -> None:
    route, amount, limit = (
        layout.routes[order["route"]],
        state.scratch[AMOUNT],
        state.limits[_next_release(state)],
    )
    copy(amount, state.waiting[order["placed"], order["route"]])
    fill(limit, BY_ORDER)
    for index in range(route["first_link"], route["end_link"]):
        origin, unit = state.stocks[layout.links[index]["stock"]], route["loading_unit"]
        for run in range(len(amount)):
            free = whole(origin[ON_HAND, run] - origin[CLAIMED, run], unit)
            if free < amount[run]:
                amount[run], limit[run] = (free if free >= DUST else 0.0), index


@inlined
def _send(layout: Layout, state: State, record: Floats, number: int, period: int) -> None:
    """What a route released in the period travels together."""
    route, totals, horizon = layout.routes[number], state.routes[number], len(layout.inflows)
    amount, delay, batches = record[RELEASED], record[DELAY], totals[BATCHES]
    add(totals[SENT], 1.0, amount)
    for run in range(len(amount) if route["setup_cost"] else 0):
        batches[run] += amount[run] > 0
    stock, stream = route["stock"], state.streams[len(layout.stocks) + number]
    draw_each(delay, layout.sampler, route["law"], stream, period)
    if layout.sampler.laws[route["law"]]["form"] == FIXED and route["lead_time_per_unit"] == 0:
        periods = whole_periods(delay[0], horizon)
        add(state.due[min(period + periods, horizon), stock], 1.0, amount)
        add(totals[CLOSES], transit_closes(period, periods, horizon), amount)
    else:
        add(delay, route["lead_time_per_unit"], amount)
        for run in range(len(amount)):
            closes = transit_closes(period, whole_periods(delay[run], horizon), horizon)
            state.due[np.uint64(period + closes), stock, run] += amount[run]
            totals[CLOSES, run] += closes * amount[run]
    at_once, on_hand = state.due[period, stock], state.stocks[stock, ON_HAND]
    for run in range(len(amount)):
        on_hand[run] += at_once[run]
        at_once[run] = 0.0
