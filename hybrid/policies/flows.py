"""What flows through a network on average, and how widely it varies: the scale of its rules."""

import numpy as np

from sim_models.arrays import Flags, Floats
from sim_models.network.model import Network
from sim_models.sampling import Sampler

_GRID = (np.arange(256) << 24) + (1 << 23)  # evenly spread ranks


class Flows:
    """Demand passed upstream. Unless `share[route]` is given, a stock's routes share it equally.

    Figures by stock, for one period: `need` (its customers' demand and its routes out), `need_sd`.
    Figures by route: `share`, `mean` and `sd` of its orders in a period, `delay` and `delay_sd` in
    whole periods, `fixed_cost` (its part of its lane's), and `lot`, the economic order quantity.
    """

    def __init__(self, network: Network, share: Floats | None = None) -> None:
        self.network = network
        self.stock = np.array([route.stock for route in network.routes], np.int64)
        self.share = _equal_shares(network) if share is None else share
        self.need_by_period, variance = self._pass_upstream()
        self.need = self.need_by_period.mean(axis=1)
        self.need_sd = np.sqrt(variance + self.need_by_period.var(axis=1))
        self.noise = np.sqrt(variance)  # the part of need_sd that no forecast foresees
        unsupplied = np.maximum(self.need - network.supply.mean(axis=1), 0.0)
        self.mean = self.share * unsupplied[self.stock]
        self.sd = self.share * self.need_sd[self.stock]
        self.fixed_cost = self._fixed_costs()
        self.lot = self._economic_lots()
        self.delay, self.delay_sd = self._delays()

    def _pass_upstream(self) -> tuple[Floats, Floats]:
        network = self.network
        need, variance = network.mean_demand.copy(), (network.demand_sd**2).mean(axis=1)
        for stock in network.ordering_sequence:
            ordered = np.maximum(need[stock] - network.supply[stock], 0.0)
            for route in network.routes_into[stock]:
                for source, quantity in network.routes[route].inputs:
                    need[source] += self.share[route] * quantity * ordered
                    variance[source] += self.share[route] * quantity**2 * variance[stock]
        return need, variance

    def _fixed_costs(self) -> Floats:
        network = self.network
        fixed = np.array([route.setup_cost for route in network.routes])
        for lane, routes in zip(network.lanes, network.lane_routes, strict=True):
            load = np.array([self.mean[r] * network.stocks[self.stock[r]].size for r in routes])
            if load.sum() > 0:
                fixed[list(routes)] = lane.fixed_cost * load / load.sum()
        return fixed

    def _economic_lots(self) -> Floats:
        network = self.network
        holding = np.array([stock.holding_cost for stock in network.stocks])[self.stock]
        lot = np.sqrt(2 * self.fixed_cost * self.mean / np.maximum(holding, 1e-12))
        for resource, routes in zip(network.resources, network.resource_routes, strict=True):
            # Lots must also be large enough to leave time for their setups.
            members = list(routes)
            running = sum(network.routes[r].unit_time * self.mean[r] for r in members)
            setups = sum(network.routes[r].setup_time for r in members if self.mean[r] > 0)
            capacity = float(np.mean(resource.capacity))
            cycle = setups / max(capacity - running, 0.05 * capacity, 1e-12)
            lot[members] = np.maximum(lot[members], cycle * self.mean[members])
        return np.minimum(lot, self.mean * network.periods / 2)

    def _delays(self) -> tuple[Floats, Floats]:
        routes = self.network.routes
        laws = {route.lead_time: 0 for route in routes}
        laws = {lead_time: number for number, lead_time in enumerate(laws)}
        ranks = np.tile(_GRID, (len(laws), 1))
        drawn = Sampler.of(list(laws)).at(np.arange(len(laws))[:, None], ranks)
        drawn = drawn[[laws[route.lead_time] for route in routes]]
        per_unit = np.array([route.lead_time_per_unit for route in routes])
        delay = np.floor(drawn + (per_unit * np.maximum(self.lot, self.mean))[:, None] + 0.5)
        delay = np.minimum(delay, self.network.periods)
        return delay.mean(axis=1), delay.std(axis=1)


def _equal_shares(network: Network) -> Floats:
    usable = _usable_routes(network)
    share = np.zeros(len(network.routes))
    for routes in network.routes_into:
        chosen = [route for route in routes if usable[route]] or list(routes)
        share[chosen] = 1 / max(len(chosen), 1)
    return share


def _usable_routes(network: Network) -> Flags:
    """The routes that have capacity, and whose inputs never dry up for good."""
    fed = [stock.vendor or any(stock.supply) for stock in network.stocks]
    usable = np.zeros(len(network.routes), dtype=bool)
    for stock in reversed(network.ordering_sequence):
        for number in network.routes_into[stock]:
            route = network.routes[number]
            closed = route.lane is not None and network.lanes[route.lane].capacity <= 0
            if route.resource is not None:
                resource = network.resources[route.resource]
                closed = not any(resource.capacity + resource.overtime)
            usable[number] = not closed and all(fed[source] for source, _ in route.inputs)
            fed[stock] = fed[stock] or bool(usable[number])
    return usable
