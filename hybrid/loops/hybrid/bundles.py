"""The network's independent parts, bundled into tasks, and which of them need a planner."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from hybrid.exchange.parameters import DEFINITIONS, Parameters
from hybrid.policies.flows import Flows
from hybrid.tuning.settings import Settings
from sim_models.arrays import Flags, Ints
from sim_models.network.model import Network, Parts

_NOISY = 0.3  # of the mean: demand this uncertain leaves no lots to plan ahead
_NOTHING_TO_ORDER = "It has nothing to order."
_TOO_LARGE = "Its model would not fit in memory."
_ONE_STOCK = "One stock with random demand and no limits: a policy does all that a plan could."
_NOTHING_TO_PLAN = "It has no fixed cost, capacity, closure or choice of route to plan for."


@dataclass(frozen=True, eq=False)
class Bundle:
    """Parts that are simulated in one call, and each judged on its own cost."""

    whole: Network
    parts: Ints
    planned: bool
    work: int
    largest_part: int  # its work

    @cached_property
    def _cut_out(self) -> tuple[Network, Ints, Ints]:
        whole = self.whole
        if self.work == whole.work:
            return whole, np.arange(len(whole.stocks)), np.arange(len(whole.routes))
        return whole.subnetwork(self.parts)

    @property
    def network(self) -> Network:
        return self._cut_out[0]

    @property
    def stocks(self) -> Ints:
        """Their numbers in the whole network."""
        return self._cut_out[1]

    @property
    def routes(self) -> Ints:
        return self._cut_out[2]

    def parameters(self, of_the_whole: Parameters) -> Parameters:
        """Those of its stocks and routes, as far as they are known."""
        places = {name: self._places(name) for name in of_the_whole}
        own = {name: of_the_whole[name][at] for name, at in places.items() if at is not None}
        return Parameters({name: each for name, each in own.items() if not np.isnan(each).all()})

    def put(self, own: Parameters, of_the_whole: Parameters) -> None:
        sizes = {"stock": len(self.whole.stocks), "route": len(self.whole.routes)}
        for name, values in own.items():
            unknown = np.full((sizes[DEFINITIONS[name].scope], *values.shape[1:]), np.nan)
            if name not in of_the_whole or of_the_whole[name].shape != unknown.shape:
                of_the_whole[name] = unknown
            of_the_whole[name][self._places(name)] = values

    def _places(self, parameter: str) -> Ints | None:
        return {"stock": self.stocks, "route": self.routes}.get(DEFINITIONS[parameter].scope)


def bundled(network: Network, parts: Parts, planned: Flags, settings: Settings) -> list[Bundle]:
    """Like goes with like. A part to be planned stays alone, unless there are very many."""
    if parts.count <= 1:
        return [Bundle(network, np.arange(parts.count), any(planned), network.work, network.work)]
    links = [max(len(route.inputs), 1) for route in network.routes]
    work = parts.sum_of_stocks(np.ones(len(network.stocks))) + parts.sum_of_routes(links)
    work *= network.periods
    has_lots = parts.sum_of_routes(network.has_fixed_cost) > 0
    kinds = list(zip(planned, _is_random(network, parts), has_lots, strict=True))
    many = planned.sum() > settings.most_planned_alone
    room = {
        True: work[planned].sum() / settings.most_planned_alone if many else 0.0,
        False: settings.bundle_work,
    }
    bundles = []
    for kind, alike in groupby(
        sorted(range(parts.count), key=kinds.__getitem__), kinds.__getitem__
    ):
        members = np.array(list(alike))
        count = math.ceil(work[members].sum() / room[kind[0]]) if room[kind[0]] else len(members)
        bundles += [
            Bundle(network, some, bool(kind[0]), int(work[some].sum()), int(work[some].max()))
            for some in np.array_split(members, min(count, len(members)))
        ]
    return bundles


def reasons_not_to_plan(flows: Flows, parts: Parts, settings: Settings) -> np.ndarray:
    """[part]: why a planner could add nothing, or None if it could."""
    network = flows.network

    def any_route(flags: Flags | list[bool]) -> Flags:
        return parts.sum_of_routes(flags) > 0

    def any_stock(flags: Flags | list[bool]) -> Flags:
        return parts.sum_of_stocks(flags) > 0

    limited = any_route(_is_limited(network)) | any_stock(_has_a_limit(network))
    lumpy = flows.has_large_lots
    fixed_costs, lots = any_route(network.has_fixed_cost), any_route(lumpy)
    steady_lots = any_route(lumpy & (flows.noise < _NOISY * flows.requirement)[flows.stock])
    choice = any_stock([len(routes) > 1 for routes in network.routes_into])
    stocks = parts.sum_of_stocks(np.ones(len(network.stocks)))
    routes, one_stock = np.bincount(parts.of_route, minlength=parts.count), stocks == 1
    wanted = [stock.final_stock > 0 or stock.initial < 0 for stock in network.stocks]
    has_demand = any_stock(np.logical_or(network.mean_demand.sum(axis=1), wanted))

    reasons = np.full(parts.count, None)
    free = _is_random(network, parts) & ~limited
    reasons[free & ~(fixed_costs | lots | choice)] = _NOTHING_TO_PLAN
    reasons[free & one_stock & ~steady_lots & ~(choice & (fixed_costs | lots))] = _ONE_STOCK
    reasons[(stocks + routes) * network.periods > settings.largest_model] = _TOO_LARGE
    reasons[(routes == 0) | (~has_demand & ~limited)] = _NOTHING_TO_ORDER
    return reasons


def _is_limited(network: Network) -> Flags:
    """[route]: whether it has a capacity, vehicles, a closure, or a price that changes."""
    changing = np.ptp(network.supply_cost, axis=1) > 0
    limited = network.closed.sum(axis=1) > 0
    for number, route in enumerate(network.routes):
        if route.lane is not None:
            lane = network.lanes[route.lane]
            limited[number] |= math.isfinite(lane.capacity) or lane.vehicle_size > 0
        limited[number] |= route.resource is not None or any(changing[s] for s, _ in route.inputs)
    return limited


def _has_a_limit(network: Network) -> Flags:
    """[stock]: whether its site's room or its supply is limited."""
    crowded = {site.name for site in network.limited_sites if site.overflow_cost}
    return np.logical_or(
        network.supply.sum(axis=1), [stock.site in crowded for stock in network.stocks]
    )


def _is_random(network: Network, parts: Parts) -> Flags:
    uncertain = np.array([route.lead_time.random for route in network.routes], dtype=bool)
    for outage in network.outages:
        uncertain[list(outage.routes)] |= outage.chance > 0
    return (parts.sum_of_routes(uncertain) > 0) | (
        parts.sum_of_stocks(network.demand_sd.sum(axis=1)) > 0
    )
