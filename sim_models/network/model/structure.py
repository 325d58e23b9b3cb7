"""A network's elements, and how they are connected."""

import math
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from typing import TypeVar

import numpy as np

from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.arithmetic import TOLERANCE, round_to_lots
from sim_models.network.model.elements import Lane, Load, Outage, Resource, Route, Site, Stock
from sim_models.network.model.order_calendar import ALWAYS

AnyNetwork = TypeVar("AnyNetwork", bound="Structure")


@dataclass(frozen=True, eq=False)
class Structure:
    """A network's elements.

    `routes` stand in route order; `limited_sites` are those with a limit.
    """

    periods: int
    stocks: tuple[Stock, ...]
    routes: tuple[Route, ...] = ()
    lanes: tuple[Lane, ...] = ()
    resources: tuple[Resource, ...] = ()
    limited_sites: tuple[Site, ...] = ()
    outages: tuple[Outage, ...] = ()
    whole_units: bool = False
    continues: bool = False  # the business goes on, so the change in its stock's value is a cost
    run_out: int = 0  # so many last periods are planned, but lie past the horizon

    @property
    def horizon(self) -> int:
        """The periods that are reported. `final_stock` is due at their close."""
        return self.periods - self.run_out

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """Every site that has a stock, in order of first appearance."""
        limited = {site.name: site for site in self.limited_sites}
        names = dict.fromkeys(stock.site for stock in self.stocks)
        return tuple(limited.get(name, Site(name)) for name in names)

    @cached_property
    def stock_site(self) -> tuple[int, ...]:
        index = {site.name: number for number, site in enumerate(self.sites)}
        return tuple(index[stock.site] for stock in self.stocks)

    @cached_property
    def route_stock(self) -> Ints:
        """[route]: the stock that it replenishes."""
        return np.array([route.stock for route in self.routes], np.int64)

    @cached_property
    def links(self) -> tuple[Ints, Ints, Floats]:
        """Every input of every route: the stock drawn on, the route, and what a unit takes."""
        rows = [(s, n, q) for n, route in enumerate(self.routes) for s, q in route.inputs]
        sources, routes, quantities = np.array(rows, float).reshape(-1, 3).T
        return sources.astype(np.int64), routes.astype(np.int64), quantities

    @cached_property
    def yields(self) -> Floats:
        """[route]: the mean share of a release that arrives."""
        return np.array([route.mean_yield for route in self.routes], float)

    @cached_property
    def has_random_yields(self) -> bool:
        return any(route.yield_sd > 0 for route in self.routes)

    @cached_property
    def shelf_lives(self) -> Floats:
        """[stock]: infinite for goods that keep."""
        return np.array([stock.shelf_life or np.inf for stock in self.stocks], float)

    @cached_property
    def rebalances(self) -> Flags:
        """[route]: whether its lane moves only surplus."""
        lanes = [route.lane for route in self.routes]
        return np.array([lane is not None and self.lanes[lane].rebalance for lane in lanes], bool)

    @cached_property
    def routes_into(self) -> tuple[tuple[int, ...], ...]:
        """[stock]: the routes that keep it supplied. They form no circle: none rebalances."""
        if not self.rebalances.any():
            return self.all_routes_into
        return tuple(
            tuple(route for route in routes if not self.rebalances[route])
            for routes in self.all_routes_into
        )

    @cached_property
    def all_routes_into(self) -> tuple[tuple[int, ...], ...]:
        """[stock]: all routes into it, with those that rebalance."""
        return _group_members(len(self.stocks), [route.stock for route in self.routes])

    @cached_property
    def lane_routes(self) -> tuple[tuple[int, ...], ...]:
        return _group_members(len(self.lanes), [route.lane for route in self.routes])

    @cached_property
    def lane_routes_by_name(self) -> tuple[list[int], ...]:
        """[lane]: its routes in the order of their names, so that no row of a table gains from a
        tie.
        """
        return tuple(sorted(routes, key=self.route_key) for routes in self.lane_routes)

    @cached_property
    def release_groups(self) -> tuple[tuple[int, ...], ...]:
        """The routes that share a departure and its fixed cost: each lane's, and each process."""
        processes = [(number,) for number, route in enumerate(self.routes) if route.lane is None]
        return (*filter(None, self.lane_routes), *processes)

    @cached_property
    def resource_routes(self) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple(route for route, _ in users) for users in self.resource_loads)

    @cached_property
    def resource_loads(self) -> list[list[tuple[int, Load]]]:
        """[resource]: the processes that need it, each with its load."""
        users: list[list[tuple[int, Load]]] = [[] for _ in self.resources]
        for number, route in enumerate(self.routes):
            for load in route.loads:
                users[load.resource].append((number, load))
        return users

    @cached_property
    def route_depth(self) -> tuple[int, ...]:
        """The deepest stock that each route draws on; a circle raises graphlib.CycleError.

        The routes of a full-vehicle lane load together, so all take the depth of the deepest.
        A route that rebalances has the depth −1, as it releases before all others.
        """
        sources = [
            {
                source
                for other in self._loaded_with(number)
                for source, _ in self.routes[other].inputs
            }
            for number in range(len(self.routes))
        ]
        upstream = {
            stock: set().union(*(sources[route] for route in routes))
            for stock, routes in enumerate(self.routes_into)
        }
        depth: dict[int, int] = {}
        for stock in TopologicalSorter(upstream).static_order():
            deepest = max((depth[source] for source in upstream[stock]), default=0)
            depth[stock] = deepest + 1 if self.routes_into[stock] else 0
        return tuple(
            -1 if rebalances else max((depth[source] for source in drawn), default=0)
            for drawn, rebalances in zip(sources, self.rebalances.tolist(), strict=True)
        )

    @cached_property
    def route_tier(self) -> tuple[int, ...]:
        """The turn in which each route releases within a period: its depth, counted from 0."""
        first = min(self.route_depth, default=0) if self.rebalances.any() else 0
        return tuple(depth - first for depth in self.route_depth)

    @cached_property
    def stock_depth(self) -> tuple[int, ...]:
        return tuple(
            max((self.route_depth[route] + 1 for route in routes), default=0)
            for routes in self.routes_into
        )

    @cached_property
    def ordering_sequence(self) -> tuple[int, ...]:
        """The stocks that have routes, deepest first."""
        replenished = (stock for stock, routes in enumerate(self.routes_into) if routes)
        return tuple(sorted(replenished, key=lambda stock: -self.stock_depth[stock]))

    @cached_property
    def ordering_levels(self) -> tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]:
        """The stocks of each depth, deepest first, and the lanes whose last routes they have."""
        depths = max(self.stock_depth, default=0) + 1
        lane_depths = [
            0
            if lane.rebalance
            else min((self.stock_depth[self.routes[route].stock] for route in routes), default=0)
            for lane, routes in zip(self.lanes, self.lane_routes, strict=True)
        ]
        stocks, lanes = (
            _group_members(depths, list(self.stock_depth)),
            _group_members(depths, lane_depths),
        )
        return tuple(zip(stocks, lanes, strict=True))[:0:-1]

    @cached_property
    def claimants(self) -> dict[int, list[tuple[int, float]]]:
        """The routes that share a stock fairly, each with what a unit takes, by stock.

        They stand in the order of their names, so that no row of a table gains from a tie.
        """
        drawing: dict[int, list[tuple[int, float]]] = {
            number: []
            for number, stock in enumerate(self.stocks)
            if stock.fair_share and not stock.vendor
        }
        for route in sorted(range(len(self.routes)), key=self.route_key):
            for source, quantity in self.routes[route].inputs:
                if source in drawing and quantity > 0 and not self.rebalances[route]:
                    drawing[source].append((route, quantity))
        return {stock: routes for stock, routes in drawing.items() if len(routes) > 1}

    @cached_property
    def planned_lead_times(self) -> tuple[float, ...]:
        """[route]: the mean, by which goods are due; not rounded, and without the part per unit."""
        return tuple(route.lead_time.expected for route in self.routes)

    @cached_property
    def route_outages(self) -> tuple[tuple[int, ...], ...]:
        stopping: list[list[int]] = [[] for _ in self.routes]
        for number, outage in enumerate(self.outages):
            for route in outage.routes:
                stopping[route].append(number)
        return tuple(map(tuple, stopping))

    @cached_property
    def supply(self) -> Floats:
        """[stock, period]"""
        return self.by_period([stock.supply for stock in self.stocks])

    @cached_property
    def supply_cost(self) -> Floats:
        """[stock, period]"""
        return self.by_period([stock.supply_cost for stock in self.stocks])

    @cached_property
    def receipts(self) -> Floats:
        """[stock, period]"""
        return self.by_period([stock.receipts for stock in self.stocks])

    @cached_property
    def booked(self) -> Floats:
        """[stock, period]"""
        return self.by_period([stock.booked for stock in self.stocks])

    @cached_property
    def closed(self) -> Flags:
        """[route, period]: the dated closures."""
        closed = np.zeros((len(self.routes), self.periods), dtype=bool)
        for outage in self.outages:
            periods = [period for period in outage.closed if period < self.periods]
            closed[np.ix_(list(outage.routes), periods)] = True
        return closed

    @cached_property
    def firm_orders(self) -> Floats:
        """[route, period]: NaN where there is none."""
        firm = np.full((len(self.routes), self.periods), np.nan)
        for number, route in enumerate(self.routes):
            for period, quantity in route.firm_orders:
                if period < self.periods:
                    firm[number, period] = quantity
        return firm

    @cached_property
    def order_periods(self) -> Flags:
        """[route, period]: whether its rule may order: the calendar allows, and none is firm."""
        allowed = np.isnan(self.firm_orders)
        for calendar in {route.calendar for route in self.routes} - {ALWAYS}:
            routes = [route.calendar == calendar for route in self.routes]
            allowed[routes] &= calendar.allows(self.periods)
        return allowed

    @cached_property
    def imposed_orders(self) -> Floats:
        """[route, period]: what is ordered under any rules, be it 0; NaN where the rule decides."""
        return np.where(self.order_periods, np.nan, np.nan_to_num(self.firm_orders))

    @cached_property
    def random(self) -> bool:
        return (
            any(each.random for stock in self.stocks for each in stock.demand)
            or any(route.lead_time.random for route in self.routes)
            or self.has_random_yields
            or any(outage.chance > 0 for outage in self.outages)
        )

    @cached_property
    def has_fixed_cost(self) -> Flags:
        """[route]: whether a release costs money or time however small it is. A minimum order
        value counts, since a small order has to be topped up."""
        return np.array(
            [
                route.setup_cost > 0 or any(load.setup_time > 0 for load in route.loads)
                if route.lane is None
                else self.lanes[route.lane].fixed_cost + self.lanes[route.lane].min_order_value > 0
                for route in self.routes
            ],
            dtype=bool,
        )

    @cached_property
    def work(self) -> int:
        """Stock-periods and link-periods: what the time of one replication grows with."""
        links = sum(max(len(route.inputs), 1) for route in self.routes)
        return (len(self.stocks) + links) * self.periods

    def route_key(self, route: int) -> tuple[str, str, str]:
        """Site, product and route: the names by which users know a route."""
        stock = self.stocks[self.routes[route].stock]
        return stock.site, stock.product, self.routes[route].name

    def loading_unit(self, route: int) -> float:
        """The unit in which the route takes from a short stock; 0 if it takes any amount.

        On a lane of full vehicles, that is the pallet, if it orders whole pallets. On others, it is
        its smallest order, if its lots are never broken.
        """
        details = self.routes[route]
        has_lots = details.min_order or details.order_multiple
        if details.whole_lots and has_lots and not self._waits_for_vehicle(details):
            return round_to_lots(TOLERANCE, details.min_order, self.order_unit(route), False)
        pallet = self.stocks[details.stock].pallet
        if pallet and details.order_multiple and self._waits_for_vehicle(details):
            pallets = details.order_multiple / pallet
            if math.isclose(pallets, round(pallets)):
                return pallet
        return float(self.whole_units)

    def order_unit(self, route: int) -> float:
        """What the route's orders are a multiple of; 0 if they may be any amount."""
        return self.routes[route].order_multiple or float(self.whole_units)

    def _loaded_with(self, route: int) -> tuple[int, ...]:
        """The routes that load together with this one, itself included."""
        lane = self.routes[route].lane
        if lane is not None and self.lanes[lane].full_vehicles:
            return self.lane_routes[lane]
        return (route,)

    def _waits_for_vehicle(self, route: Route) -> bool:
        return route.lane is not None and self.lanes[route.lane].full_vehicles

    def by_period(self, rows: list[list[float]] | list[tuple[float, ...]]) -> Floats:
        """A row for each stock as [stock, period]; an empty row stands for zeros."""
        table = np.zeros((len(self.stocks), self.periods))
        for stock, row in enumerate(rows):
            if row:
                table[stock] = row
        return table


def _group_members(
    groups: int, group_of: list[int] | list[int | None]
) -> tuple[tuple[int, ...], ...]:
    members: list[list[int]] = [[] for _ in range(groups)]
    for member, group in enumerate(group_of):
        if group is not None:
            members[group].append(member)
    return tuple(map(tuple, members))
