"""What keeps goods from going round a circle of lanes.

Each route on a circle has a guard. It knows how much at the route's origin has come round from its
destination, and may not go there again. The origin's customers and other routes take that first.
The derivative takes those amounts as given.
"""

from sim_models.arrays import Floats
from sim_models.network.kernel.batch import (
    ALLOWED,
    COME_ROUND,
    DEMAND,
    ON_HAND,
    ORDERED,
    RELEASED,
    USED,
    Batch,
)
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.routines import routine, routine_on_demand
from sim_models.network.kernel.shipments import arrival
from sim_models.network.kernel.vectors import add, copy, fill


@routine_on_demand
def avoid_crossing(
    network: FlatNetwork, batch: Batch, period: int, number: int, amount: Floats
) -> None:
    """Make an order 0 in the runs where a crossing route has ordered in this period."""
    route, record = network.routes[number], batch.route_record[period % len(batch.route_record)]
    for other in network.crossing[route["first_crossing"] : route["end_crossing"]]:
        for run in range(len(amount)):
            amount[run] = 0.0 if record[other, ORDERED, run] > 0 else amount[run]


@routine_on_demand
def watch_shipment(
    network: FlatNetwork, batch: Batch, period: int, number: int, arriving: Floats
) -> None:
    """Tell the guards of a shipment. It has come round only if all routes on the way were used."""
    route = network.routes[number]
    released = batch.route_record[period % len(batch.route_record), number, RELEASED]
    for run in range(len(arriving)):
        arrives = arrival(network, batch, period, number, run)
        for way in network.ways_back[route["first_way_back"] : route["end_way_back"]]:
            possible = arrives < network.periods
            for guard in network.via[way["first_via"] : way["end_via"]]:
                possible &= batch.guards[guard, USED, run] > 0
            if possible:
                batch.coming_round[arrives, way["guard"], run] += arriving[run]
    add(batch.guards[route["guard"], USED], 1.0, released)


@routine_on_demand
def find_allowed(network: FlatNetwork, batch: Batch, period: int, number: int) -> None:
    """Set a guard's ALLOWED: what is on hand at its origin, and has not come round."""
    allowed = batch.guards[number, ALLOWED]
    on_hand = batch.stocks[network.guards[number]["origin"], ON_HAND]
    _find_barred(network, batch, period, number, allowed)
    for run in range(len(allowed)):
        allowed[run] = on_hand[run] - allowed[run]


@routine_on_demand
def close_guards(network: FlatNetwork, batch: Batch, period: int) -> None:
    slot = period % len(batch.stock_record)
    for number in range(len(network.guards)):
        origin, guard = network.guards[number]["origin"], batch.guards[number]
        _find_barred(network, batch, period, number, guard[ALLOWED])
        demand, on_hand = batch.stock_record[slot, origin, DEMAND], batch.stocks[origin, ON_HAND]
        for run in range(len(on_hand)):
            guard[COME_ROUND, run] = min(max(guard[ALLOWED, run] - demand[run], 0.0), on_hand[run])
        fill(batch.coming_round[period, number], 0.0)
        if period == network.periods - 1:  # for the next replication
            fill(guard[COME_ROUND], 0.0)
            fill(guard[USED], 0.0)


@routine
def _find_barred(
    network: FlatNetwork, batch: Batch, period: int, number: int, barred: Floats
) -> None:
    """Set `barred` to what has come round, less what the origin's other routes have released."""
    guard, record = network.guards[number], batch.route_record[period % len(batch.route_record)]
    copy(barred, batch.guards[number, COME_ROUND])
    add(barred, 1.0, batch.coming_round[period, number])
    for rival in network.rivals[guard["first_rival"] : guard["end_rival"]]:
        if rival["route"] != guard["route"]:
            add(barred, -rival["quantity"], record[rival["route"], RELEASED])
    for run in range(len(barred)):
        barred[run] = max(barred[run], 0.0)
