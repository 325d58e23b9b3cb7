"""The ways by which goods could come round a circle of lanes."""

from collections import defaultdict
from typing import NamedTuple

from sim_models.network.model.structure import Structure


class WayBack(NamedTuple):
    """A route into some route's origin, whose goods may have been at that one's destination."""

    route: int
    via: tuple[int, ...]  # the fewest routes by which they would have got to its own origin


def ways_back(network: Structure) -> dict[int, list[WayBack]]:
    """The ways back, for each route on a circle. A process changes the goods, so it is on none."""
    if not network.rebalances.any():
        return {}
    origins = {n: r.inputs[0][0] for n, r in enumerate(network.routes) if r.lane is not None}
    routes_out = defaultdict(list)
    for route in sorted(origins, key=network.route_key):  # so that no row gains from a tie
        routes_out[origins[route]].append(route)

    def shortest_ways(start: int, avoided: int) -> dict[int, tuple[int, ...]]:
        ways: dict[int, tuple[int, ...]] = {start: ()}
        for stock in (waiting := [start]):
            for route in routes_out[stock]:
                if (end := network.routes[route].stock) not in ways and end != avoided:
                    ways[end] = (*ways[stock], route)
                    waiting.append(end)
        return ways

    found = {}
    for route, origin in origins.items():
        ways = shortest_ways(network.routes[route].stock, origin)
        returning = (each for each in network.all_routes_into[origin] if origins.get(each) in ways)
        if back := [WayBack(each, ways[origins[each]]) for each in returning]:
            found[route] = back
    return found
