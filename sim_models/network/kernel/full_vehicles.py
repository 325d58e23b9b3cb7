"""Lanes on which only full vehicles leave, mixed across products, oldest orders first."""

import numpy as np

from sim_models.network.arithmetic import TOLERANCE, round_down_to
from sim_models.network.kernel.batch import ALLOWED, AMOUNT, CLAIMED, ON_HAND, ROOM, TOTAL, Batch
from sim_models.network.kernel.circles import find_allowed
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.releasing import allow_all, next_release, take
from sim_models.network.kernel.routines import routine, routine_on_demand
from sim_models.network.kernel.vectors import add, any_reach, copy, fill
from sim_models.network.kernel.whole_lots import take_whole_lots


@routine_on_demand
def load_full_vehicles(
    network: FlatNetwork, batch: Batch, period: int, first: int, end: int
) -> None:
    """Fill as many vehicles as a lane's queued orders can.

    It acts in the runs where the first of these orders is its lane's oldest.
    """
    orders = batch.queue[first:end]
    lane = network.routes[orders[0]["route"]]["lane"]
    loaded, room, amount = batch.loaded[lane], batch.scratch[ROOM], batch.scratch[AMOUNT]
    waiting, turns = batch.waiting[orders[0]["placed"], orders[0]["route"]], 0
    for run in range(len(room)):
        turn = waiting[run] >= TOLERANCE and loaded[run] != period
        room[run] = 0.0 if turn else -np.inf
        loaded[run] = period if turn else loaded[run]
        turns += turn
    if turns == 0:
        return
    for order in orders:
        route = network.routes[order["route"]]
        if route["lane"] == lane:
            _allow_whole_units(network, batch, period, order["route"], order["placed"])
            add(room, route["size"], amount)
            for index in range(route["first_link"], route["end_link"]):
                add(batch.stocks[network.links[index]["pool"], CLAIMED], 1.0, amount)
    for order in orders:
        route = network.routes[order["route"]]
        if route["lane"] == lane:
            for index in range(route["first_link"], route["end_link"]):
                fill(batch.stocks[network.links[index]["pool"], CLAIMED], 0.0)
    capacity, vehicle_size = network.lanes[lane]["capacity"], network.lanes[lane]["vehicle_size"]
    for run in range(len(room)):
        room[run] = round_down_to(min(max(room[run], 0.0), capacity), vehicle_size)
    all_room = batch.scratch[TOTAL]  # goods of size 0 ride on any vehicle that leaves
    copy(all_room, room)
    for order in orders:
        route = network.routes[order["route"]]
        size = route["size"]
        there = room if size > 0 else all_room
        if route["lane"] == lane and any_reach(there, TOLERANCE):
            # The cut to whole vehicles is a rounding, so it is not recorded as the limit.
            _allow_whole_units(network, batch, period, order["route"], order["placed"])
            for run in range(len(room)):
                fitting = min(amount[run], there[run] / size)
                amount[run] = fitting if there[run] >= TOLERANCE else 0.0
            if route["whole_lots"]:
                take_whole_lots(network, batch, period, order["route"], order["placed"])
            else:
                take(network, batch, period, order["route"], order["placed"])
            add(room, -size, amount)


@routine
def _allow_whole_units(
    network: FlatNetwork, batch: Batch, period: int, number: int, placed: int
) -> None:
    route, amount = network.routes[number], batch.scratch[AMOUNT]
    limit = batch.limits[next_release(batch)]
    allow_all(batch, number, placed)
    for index in range(route["first_link"], route["end_link"]):
        origin, unit = batch.stocks[network.links[index]["pool"]], route["loading_unit"]
        allowed = origin[ON_HAND]
        if route["guard"] != NONE:
            find_allowed(network, batch, period, route["guard"])
            allowed = batch.guards[route["guard"], ALLOWED]
        for run in range(len(amount)):
            free = round_down_to(
                min(origin[ON_HAND, run], allowed[run]) - origin[CLAIMED, run], unit
            )
            if free < amount[run]:
                amount[run], limit[run] = (free if free >= TOLERANCE else 0.0), index
