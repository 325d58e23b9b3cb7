"""Which routes would take goods round a circle, together with a route that rebalances."""

from collections import defaultdict

import numpy as np

from sim_models.network.model.structure import Structure


def returning_routes(network: Structure) -> dict[int, list[int]]:
    """For each route that rebalances, the routes into its origin whose goods it may not pass on.

    On every circle, some route is among those of the next one. Yet a shop may pass a hub's goods
    to another shop, even if that one could return them: it is the return that is barred.
    """
    if not network.rebalances.any():
        return {}
    routes_out = defaultdict(list)
    for source, route in zip(*(each.tolist() for each in network.links[:2]), strict=True):
        routes_out[source].append(route)

    def ways_back(transfer: int, twice_in_a_row: bool) -> set[int]:
        """The routes by which goods could regain the origin, with or without two transfers in a
        row on the way."""
        [(origin, _)] = network.routes[transfer].inputs
        taken, waiting = {transfer}, [transfer]
        for route in waiting:
            stock, may_transfer = network.routes[route].stock, not network.rebalances[route]
            for onward in routes_out[stock] if stock != origin else ():
                allowed = twice_in_a_row or may_transfer or not network.rebalances[onward]
                if allowed and onward not in taken:
                    taken.add(onward)
                    waiting.append(onward)
        return taken.intersection(network.all_routes_into[origin])

    return {
        transfer: sorted(
            ways_back(transfer, twice_in_a_row=False)
            | {each for each in ways_back(transfer, True) if network.rebalances[each]}
        )
        for transfer in np.flatnonzero(network.rebalances).tolist()
    }


def crossing_routes(returning: dict[int, list[int]]) -> dict[int, list[int]]:
    """The same pairs, from both sides: routes that are never used in one period."""
    crossing = defaultdict(set)
    for transfer, routes in returning.items():
        for route in routes:
            crossing[transfer].add(route)
            crossing[route].add(transfer)
    return {route: sorted(others) for route, others in crossing.items()}
