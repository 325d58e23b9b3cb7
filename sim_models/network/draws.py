"""A network's demand and delays. Both engines draw from here."""

import numpy as np

from sim_models.arrays import Floats
from sim_models.distributions import NOTHING, Distribution
from sim_models.network.model import Network
from sim_models.sampling import Entity, Sampler, name_key, ranks


class Draws:
    """Each stock and route has a name key, and a law in the sampler (a stock, for each period)."""

    def __init__(self, network: Network) -> None:
        laws: dict[Distribution, int] = {NOTHING: 0}
        self.demand_laws = np.zeros((len(network.stocks), network.periods), np.int64)
        for number, stock in enumerate(network.stocks):
            if stock.demand:
                self.demand_laws[number] = [laws.setdefault(d, len(laws)) for d in stock.demand]
        self.delay_laws = np.array(
            [laws.setdefault(route.lead_time, len(laws)) for route in network.routes], np.int64
        )
        self.sampler = Sampler.of(list(laws))
        self.demand_keys = _keys([("demand", s.site, s.product) for s in network.stocks])
        self.delay_keys = _keys([_carrier(network, route) for route in range(len(network.routes))])

    def take(self, seed: int, replications: range) -> tuple[Floats, Floats]:
        """Demand[replication, stock, period] and delay[replication, route, period].

        Delays are not yet rounded, and leave out lead_time_per_unit.
        """
        periods = self.demand_laws.shape[1]
        demand_ranks = ranks(seed, self.demand_keys, replications, periods)
        delay_ranks = ranks(seed, self.delay_keys, replications, periods)
        return (
            self.sampler.at(self.demand_laws, demand_ranks),
            self.sampler.at(self.delay_laws[:, None], delay_ranks),
        )


def _carrier(network: Network, route: int) -> Entity:
    """The routes of a lane take its name, and so its draws."""
    index = network.routes[route].lane
    if index is None:
        return ("process", *network.route_key(route))
    lane = network.lanes[index]
    return ("lane", lane.origin, lane.destination, lane.name, lane.product or "")


def _keys(entities: list[Entity]) -> np.ndarray:
    return np.array([name_key(entity) for entity in entities], np.uint64)
