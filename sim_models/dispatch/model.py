"""A tour, its retailers and its trucks, and the decisions to be made about them."""

import math
from dataclasses import dataclass

from sim_models.distributions import NOTHING, Distribution


@dataclass(frozen=True)
class TourStop:
    """A place on the tour: the warehouse, or a retailer."""

    name: str
    travel: Distribution = NOTHING  # from the stop before
    service: Distribution = NOTHING  # loading at the warehouse, unloading at a retailer

    @property
    def mean_time(self) -> float:
        return self.travel.expected + self.service.expected


@dataclass(frozen=True)
class Retailer:
    """A stop with customers and a stock."""

    stop: TourStop
    gap: Distribution  # from one customer to the next
    demand: Distribution  # of one customer
    initial: float = 0.0
    holding_cost: float = 0.0  # per unit, per unit of time
    shortage_cost: float = 0.0  # per unit lost

    @property
    def name(self) -> str:
        return self.stop.name

    @property
    def demand_rate(self) -> float:
        return self.demand.expected / self.gap.expected


@dataclass(frozen=True)
class Deliveries:
    """The decisions: how many trucks, and what the whole fleet brings each retailer in a round."""

    trucks: int
    quantity: tuple[float, ...]  # for each retailer


@dataclass(frozen=True)
class Dispatch:
    """A warehouse, its retailers in the order of the tour, and the trucks' terms.

    Costs count for `horizon` after `warmup`.
    """

    warehouse: TourStop
    retailers: tuple[Retailer, ...]
    horizon: float
    truck_capacity: float
    warmup: float = 0.0
    truck_cost: float = 0.0  # per truck, per unit of time
    load_cost: float = 0.0  # per unit that the fleet sets out with, per unit of time

    @property
    def end(self) -> float:
        return self.warmup + self.horizon

    @property
    def stops(self) -> tuple[TourStop, ...]:
        return (self.warehouse, *(retailer.stop for retailer in self.retailers))

    @property
    def tour_time(self) -> float:
        return math.fsum(stop.mean_time for stop in self.stops)

    @property
    def tour_time_sd(self) -> float:
        return math.hypot(*(time.sd for stop in self.stops for time in (stop.travel, stop.service)))

    @property
    def customers(self) -> float:
        """The mean number of customers in a replication."""
        return math.fsum(self.end / retailer.gap.expected for retailer in self.retailers)

    def visits(self, trucks: int) -> float:
        """The mean number of calls at a stop in a replication."""
        return trucks * len(self.stops) * (1 + self.end / self.tour_time)

    def trucks_needed(self, load: float) -> int:
        """The fewest trucks that carry a load, but for rounding in its last digits."""
        return max(1, math.ceil(load / self.truck_capacity * (1 - 1e-9)))

    def mean_demand_heuristic(self) -> Deliveries:
        """Each retailer's mean demand over the mean tour time, on the fewest trucks."""
        tour_time = self.tour_time
        quantities = tuple(tour_time * retailer.demand_rate for retailer in self.retailers)
        return Deliveries(self.trucks_needed(math.fsum(quantities)), quantities)
