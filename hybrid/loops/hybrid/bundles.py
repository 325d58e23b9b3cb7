"""The network's independent parts, bundled into tasks, and which of them need a planner."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from hybrid.exchange.parameters import DEFINITIONS, Parameters
from hybrid.loops.hybrid.request import Request
from hybrid.policies.flows import Flows
from hybrid.tuning.selection import NO_PLAN, Candidate
from sim_models.arrays import Flags, Ints
from sim_models.network.model import Network, Parts
from sim_models.network.rules import Rules

# Sizes are in units of Network.work, and work is in the seconds that one core should take.
_LEAST_SECONDS, _USUAL_SECONDS, _MOST_SECONDS = 2.0, 13.0, 500.0
_SMALL_PART_SECONDS = 0.04  # for each unit, up to the usual seconds
_LARGE_PART_SECONDS = 1.3e-3  # for each unit, where that gives more
_MIP_FACTOR = 3.0  # more work under the MIP, where there are lots
_BUNDLE_SIZE = 4000  # small parts are simulated together, up to this size
_MOST_PLANNED_ALONE = 16  # with more parts to plan, they are planned in bundles too
_LARGEST_MODEL = 400_000  # stock-periods and route-periods that a planner can hold
_NOISY = 0.3  # of the mean: demand this uncertain leaves no lots to plan ahead

_NOTHING_TO_ORDER = "It has nothing to order."
_TOO_LARGE = "Its model would not fit in memory."
_ONE_STOCK = "One stock with random demand and no limits: a policy does all that a plan could."
_NOTHING_TO_PLAN = (
    "It has no fixed cost, limit, late order, dated stock or choice of route to plan for."
)


@dataclass(frozen=True, eq=False)
class Bundle:
    """Parts that are simulated in one call, and each judged on its own cost."""

    whole: Request
    parts: Ints
    planned: bool
    seconds: float  # its work, at an effort of 1
    alone: bool  # whether it is the whole network

    @cached_property
    def _subnetwork(self) -> tuple[Network, Ints, Ints]:
        network = self.whole.network
        if self.alone:
            return network, np.arange(len(network.stocks)), np.arange(len(network.routes))
        return network.subnetwork(self.parts)

    @cached_property
    def request(self) -> Request:
        starts = {
            label: Rules(each.cells[self.routes]) for label, each in self.whole.starts.items()
        }
        return replace(
            self.whole,
            network=self._subnetwork[0],
            starts=starts,
            planned=self.planned,
            any_planner=not (self.whole.planned or self.whole.whole),
        )

    @property
    def stocks(self) -> Ints:
        """The numbers of its stocks in the whole network."""
        return self._subnetwork[1]

    @property
    def routes(self) -> Ints:
        return self._subnetwork[2]

    def cut_out(self, of_the_whole: Candidate) -> Candidate:
        rules, labels = (
            Rules(of_the_whole.rules.cells[self.routes]),
            of_the_whole.labels[self.parts],
        )
        return Candidate(rules, labels, np.full(len(labels), NO_PLAN))

    def parameters(self, of_the_whole: Parameters) -> Parameters:
        """The parameters of its stocks and routes, as far as they are known."""
        places = {name: self._places(name) for name in of_the_whole}
        own = {name: of_the_whole[name][at] for name, at in places.items() if at is not None}
        return Parameters({name: each for name, each in own.items() if not np.isnan(each).all()})

    def put(self, own: Parameters, of_the_whole: Parameters) -> None:
        sizes = {"stock": len(self.whole.network.stocks), "route": len(self.whole.network.routes)}
        for name, values in own.items():
            unknown = np.full((sizes[DEFINITIONS[name].scope], *values.shape[1:]), np.nan)
            if name not in of_the_whole or of_the_whole[name].shape != unknown.shape:
                of_the_whole[name] = unknown
            of_the_whole[name][self._places(name)] = values

    def _places(self, parameter: str) -> Ints | None:
        return {"stock": self.stocks, "route": self.routes}.get(DEFINITIONS[parameter].scope)


def bundle_parts(request: Request, parts: Parts, planned: Flags) -> list[Bundle]:
    """Bundles of similar parts, with the work for each. Many parts get less each."""
    network = request.network
    links = [max(len(route.inputs), 1) for route in network.routes]
    sizes = parts.sum_of_stocks(np.ones(len(network.stocks))) + parts.sum_of_routes(links)
    sizes *= network.periods
    has_lots = parts.sum_of_routes(network.has_fixed_cost) > 0
    groups = _group(sizes, planned, _is_random(network, parts), has_lots) or [np.arange(0)]
    planned_groups = sum(planned[each].any() for each in groups)
    bundles = []
    for each in groups:
        plans = bool(planned[each].any())
        small = min(_SMALL_PART_SECONDS * sizes[each].max(initial=0), _USUAL_SECONDS)
        small /= math.sqrt(planned_groups if plans else len(groups))
        large = min(_LARGE_PART_SECONDS * sizes[each].sum(), _MOST_SECONDS)
        seconds = max(small, large, _LEAST_SECONDS)
        if not plans:  # tuning alone takes less
            seconds = max(small / 3, large / 8, _LEAST_SECONDS / 2)
        if request.planner == "mip" and plans and has_lots[each].any():
            seconds *= _MIP_FACTOR
        bundles.append(Bundle(request, each, plans, seconds, alone=len(groups) == 1))
    return bundles


def _group(sizes: np.ndarray, planned: Flags, random: Flags, has_lots: Flags) -> list[Ints]:
    """Groups of parts that are alike in these three.

    A planned one stays alone, unless they are many.
    """
    kinds = list(zip(planned, random, has_lots, strict=True))
    many = planned.sum() > _MOST_PLANNED_ALONE
    room = {True: sizes[planned].sum() / _MOST_PLANNED_ALONE if many else 0.0, False: _BUNDLE_SIZE}
    groups, in_order = [], sorted(range(len(kinds)), key=kinds.__getitem__)
    for (plans, *_), alike in groupby(in_order, kinds.__getitem__):
        members = np.array(list(alike))
        count = math.ceil(sizes[members].sum() / room[plans]) if room[plans] else len(members)
        groups += np.array_split(members, min(count, len(members)))
    return groups


def reasons_not_to_plan(flows: Flows, parts: Parts) -> np.ndarray:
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
    choice = any_stock([len(routes) > 1 for routes in network.routes_into]) | any_route(
        network.rebalances
    )
    stocks = parts.sum_of_stocks(np.ones(len(network.stocks)))
    routes, one_stock = np.bincount(parts.of_route, minlength=parts.count), stocks == 1
    wanted = [stock.final_stock > 0 or stock.initial < 0 for stock in network.stocks]
    has_demand = any_stock(np.logical_or(network.mean_demand.sum(axis=1), wanted))

    # A policy reads positions, which have no dates. A stock allows for its own late orders and old
    # goods, but not for its supplier's; nor for a backlog that a new order may reach before the
    # open ones do.
    dated = [bool(stock.dated_lots) for stock in network.stocks]
    late = any_stock((flows.late_receipts[:, 0] > flows.requirement) | dated) & ~one_stock
    owing = np.array([stock.initial < 0 for stock in network.stocks])
    dates_matter = late | any_stock(owing & (flows.by_stock(flows.delay_sd) > 0))

    reasons = np.full(parts.count, None)
    free = _is_random(network, parts) & ~limited & ~dates_matter
    reasons[free & ~(fixed_costs | lots | choice)] = _NOTHING_TO_PLAN
    reasons[free & one_stock & ~steady_lots & ~(choice & (fixed_costs | lots))] = _ONE_STOCK
    reasons[(stocks + routes) * network.periods > _LARGEST_MODEL] = _TOO_LARGE
    reasons[(routes == 0) | (~has_demand & ~limited)] = _NOTHING_TO_ORDER
    return reasons


def _is_limited(network: Network) -> Flags:
    """[route]: whether it has a capacity, vehicles, a closure, periods in which it may not
    order, or a price that changes by period or by quantity."""
    changing = np.ptp(network.supply_cost, axis=1) > 0
    changing |= [bool(stock.price_breaks) for stock in network.stocks]
    limited = (network.closed | ~network.order_periods).sum(axis=1) > 0
    for number, route in enumerate(network.routes):
        if route.lane is not None:
            lane = network.lanes[route.lane]
            limited[number] |= math.isfinite(lane.capacity) or lane.vehicle_size > 0
        limited[number] |= bool(route.loads) or any(changing[s] for s, _ in route.inputs)
    return limited


def _has_a_limit(network: Network) -> Flags:
    """[stock]: whether its site's room or its supply is limited."""
    crowded = {site.name for site in network.limited_sites if site.overflow_cost}
    return np.logical_or(
        network.supply.sum(axis=1), [stock.site in crowded for stock in network.stocks]
    )


def _is_random(network: Network, parts: Parts) -> Flags:
    uncertain = np.array(
        [route.lead_time.random or route.yield_sd > 0 for route in network.routes], dtype=bool
    )
    for outage in network.outages:
        uncertain[list(outage.routes)] |= outage.chance > 0
    return (parts.sum_of_routes(uncertain) > 0) | (
        parts.sum_of_stocks(network.demand_sd.sum(axis=1)) > 0
    )
