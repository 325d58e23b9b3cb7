"""A deterministic planning problem, and what follows from its parts taken together."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from lp_models.arrays import TOLERANCE, Flags, Floats, Ints
from lp_models.elements import (
    PlanningLane,
    PlanningLoad,
    PlanningResource,
    PlanningRoute,
    PlanningSite,
    PlanningStock,
)

LARGEST_LP, LARGEST_MIP = 1_000_000, 300_000  # the sizes that fit in 4 GB


@dataclass(frozen=True, eq=False)
class Problem:
    """The stocks, routes and capacities that a planner is given, over its periods."""

    periods: int
    stocks: tuple[PlanningStock, ...]
    routes: tuple[PlanningRoute, ...] = ()
    lanes: tuple[PlanningLane, ...] = ()
    resources: tuple[PlanningResource, ...] = ()
    sites: tuple[PlanningSite, ...] = ()
    run_out: int = 0  # so many last periods come after the one in which final_stock is due
    whole_units: bool = False  # every route then has a whole order_multiple, of 1 or more
    may_go_round: bool = False  # whether a plan may use all the routes of a circle

    @property
    def horizon(self) -> int:
        return self.periods - self.run_out

    @property
    def size(self) -> int:
        """About the LP's variables, which take some 3 kB each until the solve is over."""
        priced = sum(stock.errors.size for stock in self.stocks if stock.errors is not None)
        dated = sum(
            min(stock.shelf_life or len(stock.lots), self.periods) * (len(drawing) + 2)
            for stock, drawing in zip(self.stocks, self.routes_out, strict=True)
            if stock.expires
        )
        return (len(self.stocks) + len(self.routes) + dated) * self.periods + priced

    @cached_property
    def expiring(self) -> list[int]:
        """The stocks whose goods can expire."""
        return [number for number, stock in enumerate(self.stocks) if stock.expires]

    @cached_property
    def routes_into(self) -> list[list[int]]:
        return _group_members(len(self.stocks), [route.stock for route in self.routes])

    @cached_property
    def routes_out(self) -> list[list[tuple[int, float]]]:
        """[stock]: the routes that draw on it, with the quantity for each unit."""
        drawing: list[list[tuple[int, float]]] = [[] for _ in self.stocks]
        for number, route in enumerate(self.routes):
            for stock, quantity in route.inputs:
                if quantity > 0:
                    drawing[stock].append((number, quantity))
        return drawing

    @cached_property
    def lane_routes(self) -> list[list[int]]:
        return _group_members(len(self.lanes), [route.lane for route in self.routes])

    @cached_property
    def resource_routes(self) -> list[list[int]]:
        return [[route for route, _ in users] for users in self.resource_loads]

    @cached_property
    def resource_loads(self) -> list[list[tuple[int, PlanningLoad]]]:
        """[resource]: the processes that need it, each with its load."""
        users: list[list[tuple[int, PlanningLoad]]] = [[] for _ in self.resources]
        for number, route in enumerate(self.routes):
            for load in route.loads:
                users[load.resource].append((number, load))
        return users

    @cached_property
    def release_order(self) -> list[int]:
        """The routes, as they take their turns within a period."""
        return sorted(range(len(self.routes)), key=lambda route: self.routes[route].depth)

    @cached_property
    def upstream_first(self) -> list[int]:
        """The routes, each after all that can supply it, unless those form a circle."""
        if not any(route.rebalances for route in self.routes):
            return self.release_order
        sources: dict[int, list[int]] = {stock: [] for stock in range(len(self.stocks))}
        for route, ceiling in zip(self.routes, self.ceiling, strict=True):
            sources[route.stock] += [source for source, _ in route.inputs if ceiling.any()]
        try:
            rank = {stock: n for n, stock in enumerate(TopologicalSorter(sources).static_order())}
        except CycleError:
            return self.release_order
        return sorted(self.release_order, key=lambda route: rank[self.routes[route].stock])

    def most_made(self, route: PlanningRoute, time: Floats) -> Floats:
        """[period]: what a process can release, with its setups, in time[resource, period]."""
        most = np.full(self.periods, np.inf)
        for resource, unit_time, setup_time in route.loads:
            left = time[resource] - setup_time
            fitting = left.clip(min=0) / unit_time if unit_time else np.where(left < 0, 0, np.inf)
            most = np.minimum(most, fitting)
        return most

    @cached_property
    def time_allowed(self) -> Floats:
        """[resource, period]: its time, with overtime."""
        times = [resource.capacity + resource.overtime for resource in self.resources]
        return np.reshape(times, (-1, self.periods))

    @cached_property
    def route_size(self) -> Floats:
        """[route]: the room that a unit takes."""
        return np.array([self.stocks[route.stock].size for route in self.routes], dtype=float)

    def units_fitting(self, route: PlanningRoute, room: float) -> float:
        """The route's units that fit in so much room; any number, if they take none."""
        size = self.stocks[route.stock].size
        return room / size if size else math.inf

    @cached_property
    def arrival(self) -> Ints:
        """[route, period]: when a release arrives. `periods` stands for any time after the end."""
        lead_time = np.array([route.lead_time for route in self.routes], dtype=np.int64)
        return np.minimum(
            lead_time.reshape(-1, self.periods) + np.arange(self.periods), self.periods
        )

    @cached_property
    def committed(self) -> Floats:
        """[route, period]: what is released in any plan. Lot sizes apply to the rest."""
        nothing = np.zeros(self.periods)
        rows = [nothing if route.committed is None else route.committed for route in self.routes]
        return np.reshape(rows, self.arrival.shape)

    @cached_property
    def lot_sized(self) -> Flags:
        """[route]: whether it cannot release just any amount, or not at one price."""
        sized = np.array(
            [bool(r.min_order or r.order_multiple or r.tiers) for r in self.routes], bool
        )
        for lane, routes in zip(self.lanes, self.lane_routes, strict=True):
            sized[routes] |= lane.fills_vehicles or lane.min_order_value is not None
        return sized

    @cached_property
    def ceiling(self) -> Floats:
        """[route, period]: the most that closures and order days let it release."""
        ceiling = np.full(self.arrival.shape, np.inf)
        for most, committed, route in zip(ceiling, self.committed, self.routes, strict=True):
            if route.order_periods is not None:
                np.copyto(most, committed, where=~route.order_periods)
            if route.closed is not None:
                most[route.closed] = 0.0
        return ceiling

    @cached_property
    def prohibitive_cost(self) -> float:
        """A cost for one unit that is well above what it could cost to buy, move and hold it."""
        costs = [lane.fixed_cost for lane in self.lanes]
        costs += [
            lane.min_order_value.max() for lane in self.lanes if lane.min_order_value is not None
        ]
        costs += [route.setup_cost + route.unit_cost for route in self.routes]
        costs += [
            s.supply_cost.max() + self.periods * (s.holding_cost + s.shortage_cost)
            for s in self.stocks
        ]
        return 10 * float(max([1.0, *costs]))

    @cached_property
    def tier_count(self) -> int:
        """The most price tiers that any route has."""
        return max((len(route.tiers) for route in self.routes), default=0)

    def tiers_reached(self, release: Floats) -> Ints:
        """[route, period]: 0 under the first break, or without any."""
        reached = np.zeros(release.shape, dtype=np.int64)
        for number, route in enumerate(self.routes):
            for tier in route.tiers[1:]:
                reached[number] += release[number] + TOLERANCE >= tier.least
        return reached

    @cached_property
    def tempted_to_withhold(self) -> list[int]:
        """The stocks at which turning a customer away can pay, for the sake of closing stock."""

        def gain(stock: PlanningStock) -> float:
            for_the_aim = stock.final_shortage_cost if stock.final_stock > 0 else 0.0
            if self.run_out and for_the_aim > stock.holding_cost:
                return for_the_aim  # the unit can still be sold afterwards
            return for_the_aim + stock.unit_value - stock.shortage_cost - stock.holding_cost

        return [
            number
            for number, stock in enumerate(self.stocks)
            if stock.loses and stock.errors is None and gain(stock) > 0
        ]

    @cached_property
    def tempted_to_delay(self) -> list[int]:
        """The stocks at which a customer could be kept waiting for goods that would else expire."""
        return [
            n for n in self.expiring if self.stocks[n].backlogs and self.stocks[n].errors is None
        ]

    @cached_property
    def tempted_to_transfer(self) -> list[int]:
        """The stocks that could keep goods from their own customers, for a later transfer."""
        origins = {
            route.inputs[0][0]
            for route, ceiling in zip(self.routes, self.ceiling, strict=True)
            if route.rebalances and ceiling.any()
        }
        stocks = ((number, self.stocks[number]) for number in sorted(origins))
        return [
            n for n, stock in stocks if (stock.loses or stock.backlogs) and stock.errors is None
        ]

    def work(self, release: Floats) -> Floats:
        """[resource, period]: the time that the releases take, with only estimated setups."""
        work = np.zeros((len(self.resources), self.periods))
        for route, amounts in zip(self.routes, release, strict=True):
            for load in route.loads:
                work[load.resource] += route.time_taken(load) * amounts
        return work

    def nearest_lots(self, release: Floats) -> Floats:
        """The nearest releases that keep to minimum orders and multiples."""
        least, multiple = (
            np.reshape([getattr(route, name) for route in self.routes], (-1, 1))
            for name in ("min_order", "order_multiple")
        )
        orders = release - self.committed
        orders = np.maximum(orders, least) * (orders >= np.maximum(least / 2, TOLERANCE))
        whole = np.round(orders / np.where(multiple, multiple, 1)) * multiple
        return self.committed + np.where(multiple, whole, orders)

    @cached_property
    def in_fractions(self) -> "Problem":
        """The problem without whole units, but with larger multiples."""
        if not self.whole_units:
            return self
        routes = (
            replace(r, order_multiple=0.0) if r.order_multiple == 1 else r for r in self.routes
        )
        return replace(self, routes=tuple(routes), whole_units=False)

    def without_fixed_charges(self) -> "Problem":
        """The problem as the plain LP sees it."""
        return replace(
            self,
            routes=tuple(map(_drop_setups, self.routes)),
            lanes=tuple(replace(lane, fixed_cost=0.0) for lane in self.lanes),
        )

    def without_estimates(self) -> "Problem":
        """The problem for a planner that counts setups and trips itself."""
        none = dict.fromkeys(("estimated_cost", "estimated_setup_time"))
        if all(getattr(route, name) is None for route in self.routes for name in none) and not any(
            resource.estimated_setup_time for resource in self.resources
        ):
            return self
        return replace(
            self,
            routes=tuple(
                replace(route, estimated_cost=None, estimated_setup_time=None)
                for route in self.routes
            ),
            resources=tuple(replace(each, estimated_setup_time=0.0) for each in self.resources),
        )


def _drop_setups(route: PlanningRoute) -> PlanningRoute:
    loads = tuple(load._replace(setup_time=0.0) for load in route.further_loads)
    return replace(route, setup_cost=0.0, setup_time=0.0, further_loads=loads)


def _group_members(groups: int, group_of: list[int] | list[int | None]) -> list[list[int]]:
    members: list[list[int]] = [[] for _ in range(groups)]
    for member, group in enumerate(group_of):
        if group is not None:
            members[group].append(member)
    return members
