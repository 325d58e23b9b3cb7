"""A deterministic planning problem. Its parts refer to each other by index; periods start at 0."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lp_models.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Stock:
    """One product at one site. Arrays are over periods."""

    site: str
    product: str
    demand: Floats
    supply: Floats
    supply_cost: Floats
    receipts: Floats
    vendor: bool = False  # never runs out, and is paid supply_cost for what is drawn on it
    initial: float = 0.0
    holding_cost: float = 0.0
    lost_sales: bool = False
    shortage_cost: float = 0.0
    final_stock: float = 0.0
    final_shortage_cost: float = 0.0
    size: float = 1.0
    errors: Floats | None = None  # [period, quantile]: planned less actual net stock
    floor: Floats | None = None  # net stock under it pays floor_penalty a unit and period
    floor_penalty: float = 0.0

    @property
    def backlogs(self) -> bool:
        return not self.lost_sales and (self.initial < 0 or bool(self.demand.any()))


@dataclass(frozen=True, eq=False)
class Route:
    """One product on a lane, or else a process. It draws only on stocks of shallower routes."""

    name: str
    stock: int
    lead_time: Ints  # whole periods, by the period of release
    inputs: tuple[tuple[int, float], ...] = ()  # (stock drawn on, quantity for each unit)
    depth: int = 0
    lane: int | None = None
    resource: int | None = None
    unit_cost: float = 0.0
    transit_cost: float = 0.0
    unit_time: float = 1.0
    setup_time: float = 0.0
    setup_cost: float = 0.0
    min_order: float = 0.0
    order_multiple: float = 0.0
    # The plain LP's stand-in for unit, transit and fixed costs: one figure, or one for each period.
    estimated_cost: float | Floats | None = None
    risk_cost: float = 0.0  # for each unit: what randomness adds to its cost, or takes off

    @property
    def has_setup(self) -> bool:
        return self.setup_cost > 0 or (self.setup_time > 0 and self.resource is not None)


@dataclass(frozen=True)
class Lane:
    name: str
    capacity: float = math.inf
    fixed_cost: float = 0.0
    vehicle_size: float = 0.0  # 0: the fixed cost is paid once in a period with shipments
    full_vehicles: bool = False

    @property
    def fills_vehicles(self) -> bool:
        return self.full_vehicles and self.vehicle_size > 0


@dataclass(frozen=True, eq=False)
class Resource:
    """Arrays are over periods."""

    name: str
    capacity: Floats
    overtime: Floats
    overtime_cost: Floats
    estimated_setup_time: float = 0.0  # in each period: the plain LP's stand-in for setups


@dataclass(frozen=True)
class Site:
    """A site that charges for stock above its capacity."""

    name: str
    capacity: float
    overflow_cost: float


@dataclass(frozen=True, eq=False)
class Problem:
    periods: int
    stocks: tuple[Stock, ...]
    routes: tuple[Route, ...] = ()
    lanes: tuple[Lane, ...] = ()
    resources: tuple[Resource, ...] = ()
    sites: tuple[Site, ...] = ()

    @cached_property
    def routes_into(self) -> list[list[int]]:
        return _grouped(len(self.stocks), [route.stock for route in self.routes])

    @cached_property
    def routes_out(self) -> list[list[tuple[int, float]]]:
        """For each stock, the routes that draw on it, with the quantity for each unit."""
        drawing: list[list[tuple[int, float]]] = [[] for _ in self.stocks]
        for number, route in enumerate(self.routes):
            for stock, quantity in route.inputs:
                if quantity > 0:
                    drawing[stock].append((number, quantity))
        return drawing

    @cached_property
    def lane_routes(self) -> list[list[int]]:
        return _grouped(len(self.lanes), [route.lane for route in self.routes])

    @cached_property
    def resource_routes(self) -> list[list[int]]:
        return _grouped(len(self.resources), [route.resource for route in self.routes])

    @cached_property
    def upstream_first(self) -> list[int]:
        return sorted(range(len(self.routes)), key=lambda route: self.routes[route].depth)

    @cached_property
    def route_size(self) -> Floats:
        """[route]: the room that a unit takes."""
        return np.array([self.stocks[route.stock].size for route in self.routes], dtype=float)

    @cached_property
    def arrival(self) -> Ints:
        """[route, period]: when a release arrives. `periods` stands for any time after the end."""
        lead_time = np.array([route.lead_time for route in self.routes], dtype=np.int64)
        return np.minimum(
            lead_time.reshape(-1, self.periods) + np.arange(self.periods), self.periods
        )

    def without_estimates(self) -> "Problem":
        """The problem for a planner that counts setups and trips itself."""
        if all(route.estimated_cost is None for route in self.routes) and not any(
            resource.estimated_setup_time for resource in self.resources
        ):
            return self
        return replace(
            self,
            routes=tuple(replace(route, estimated_cost=None) for route in self.routes),
            resources=tuple(replace(each, estimated_setup_time=0.0) for each in self.resources),
        )


def _grouped(groups: int, group_of: list[int] | list[int | None]) -> list[list[int]]:
    members: list[list[int]] = [[] for _ in range(groups)]
    for member, group in enumerate(group_of):
        if group is not None:
            members[group].append(member)
    return members
