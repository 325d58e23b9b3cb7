"""The release step: waiting orders take what stock, components and capacity allow."""

import numpy as np

from sim_models.compiling import step
from sim_models.network.arithmetic import DUST, transit_closes, whole, whole_periods
from sim_models.network.kernel.layout import BY_LANE, BY_ORDER, BY_RESOURCE, NONE, Layout, State
from sim_models.sampling import draw


@step
def release(layout: Layout, state: State, period: int) -> None:
    depths = len(state.queue_ends)
    for depth in range(depths):
        first, end = layout.depth_starts[depth], layout.depth_starts[depth + 1]
        for index in range(first, end):
            _enqueue(state, depth, layout.releasing[index], period)
        _serve_queue(layout, state, depth, period)
        state.release_ends[period * depths + depth + 1] = state.release_count[0]
        for index in range(first, end):
            _send(layout, state, layout.releasing[index], period)


@step
def _enqueue(state: State, depth: int, route: int, period: int) -> None:
    if state.ordered[period, route] >= DUST:
        order = state.queue[state.queue_ends[depth]]
        order["route"], order["placed"] = route, period
        order["amount"] = state.ordered[period, route]
        state.queue_ends[depth] += 1


@step
def _serve_queue(layout: Layout, state: State, depth: int, period: int) -> None:
    first, end = layout.depth_starts[depth] * len(layout.inflows), state.queue_ends[depth]
    kept = first
    for index in range(first, end):
        order = state.queue[index]
        route = layout.routes[order["route"]]
        if route["waits_for_vehicle"]:
            if state.loaded_in[route["lane"]] != period:
                _load_full_vehicles(layout, state, route["lane"], index, end, period)
        elif state.routes[order["route"]]["blocked_in"] != period:
            amount, limit = _allowed(layout, state, order, period)
            if amount >= DUST:
                _take(layout, state, order, amount, limit, period)
            if order["amount"] >= DUST:
                state.routes[order["route"]]["blocked_in"] = period
        if order["amount"] >= DUST:
            state.queue[kept] = order
            kept += 1
        elif order["amount"] > 0:
            _cancel(layout, state, order)
    state.queue_ends[depth] = kept


@step
def _allowed(layout: Layout, state: State, order: np.void, period: int) -> tuple[float, int]:
    """How much of an order can go, and what sets that limit."""
    route = layout.routes[order["route"]]
    amount, limit = order["amount"], BY_ORDER
    for index in range(route["first_link"], route["end_link"]):
        link = layout.links[index]
        if state.on_hand[link["stock"]] < amount * link["quantity"]:
            amount, limit = state.on_hand[link["stock"]] / link["quantity"], index
    if route["lane"] != NONE:
        room = layout.lanes[route["lane"]]["capacity"] - state.load[period, route["lane"]]
        if route["size"] > 0 and room < amount * route["size"]:
            amount, limit = room / route["size"], BY_LANE
    elif route["resource"] != NONE:
        shift = layout.shifts[period, route["resource"]]
        time = shift["capacity"] + shift["overtime"] - state.time_used[period, route["resource"]]
        if state.released[period, order["route"]] == 0:
            time -= route["setup_time"]
        if time < -1e-9:
            amount, limit = 0.0, BY_RESOURCE
        elif route["unit_time"] > 0 and time < amount * route["unit_time"]:
            amount, limit = time / route["unit_time"], BY_RESOURCE
    return amount, limit


@step
def _take(
    layout: Layout, state: State, order: np.void, amount: float, limit: int, period: int
) -> None:
    number = order["route"]
    route = layout.routes[number]
    for index in range(route["first_link"], route["end_link"]):
        link = layout.links[index]
        left = state.on_hand[link["stock"]] - link["quantity"] * amount
        state.on_hand[link["stock"]] = max(left, 0.0)
    if route["lane"] != NONE:
        state.load[period, route["lane"]] += route["size"] * amount
    elif route["resource"] != NONE:
        setup = route["setup_time"] if state.released[period, number] == 0 else 0.0
        state.time_used[period, route["resource"]] += setup + route["unit_time"] * amount
    state.released[period, number] += amount
    order["amount"] -= amount
    record = state.releases[state.release_count[0]]
    record["route"], record["placed"], record["limit"] = number, order["placed"], limit
    state.release_count[0] += 1


@step
def _cancel(layout: Layout, state: State, order: np.void) -> None:
    route = layout.routes[order["route"]]
    state.position[route["stock"]] -= order["amount"]
    for index in range(route["first_link"], route["end_link"]):
        link = layout.links[index]
        state.position[link["stock"]] += link["quantity"] * order["amount"]


@step
def _load_full_vehicles(
    layout: Layout, state: State, lane: int, first: int, end: int, period: int
) -> None:
    """See how many vehicles the lane's orders could fill, then fill those, oldest order first."""
    state.loaded_in[lane] = period
    ready = 0.0
    for index in range(first, end):
        order = state.queue[index]
        route = layout.routes[order["route"]]
        if route["lane"] == lane:
            amount, _ = _loadable(layout, state, order)
            ready += route["size"] * amount
            for link in layout.links[route["first_link"] : route["end_link"]]:
                state.claimed[link["stock"]] += amount
    state.claimed.fill(0.0)
    room = whole(min(ready, layout.lanes[lane]["capacity"]), layout.lanes[lane]["vehicle_size"])
    for index in range(first, end):
        order = state.queue[index]
        route = layout.routes[order["route"]]
        if route["lane"] == lane and room >= DUST:
            # The cut to whole vehicles is a rounding, so it is not recorded as the limit.
            amount, limit = _loadable(layout, state, order)
            if amount * route["size"] > room:
                amount = room / route["size"]
            if amount >= DUST:
                _take(layout, state, order, amount, limit, period)
                room -= route["size"] * amount


@step
def _loadable(layout: Layout, state: State, order: np.void) -> tuple[float, int]:
    route = layout.routes[order["route"]]
    amount, limit = order["amount"], BY_ORDER
    for index in range(route["first_link"], route["end_link"]):
        origin = layout.links[index]["stock"]
        free = whole(state.on_hand[origin] - state.claimed[origin], route["loading_unit"])
        if free < amount:
            amount, limit = free, index
    return (amount if amount >= DUST else 0.0), limit


@step
def _send(layout: Layout, state: State, number: int, period: int) -> None:
    """What a route released in the period travels together."""
    amount = state.released[period, number]
    if amount == 0:
        return
    route, flow, horizon = layout.routes[number], state.routes[number], len(layout.inflows)
    drawn = draw(layout.sampler, route["law"], flow["stream"], period)
    state.delay[period, number] = drawn + route["lead_time_per_unit"] * amount
    delay = whole_periods(state.delay[period, number], horizon)
    if delay == 0:
        state.on_hand[route["stock"]] += amount
    elif period + delay < horizon:
        state.due[period + delay, route["stock"]] += amount
    flow["released"] += amount
    flow["batches"] += 1
    flow["closes"] += amount * transit_closes(period, delay, horizon)
