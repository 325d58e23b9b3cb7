"""A retailer's stock. All the customers between two deliveries are settled at once, exactly."""

import math
from dataclasses import dataclass

import numpy as np

from sim_models.arrays import Floats
from sim_models.dispatch.model import Retailer
from sim_models.sampling import sample


@dataclass(frozen=True, eq=False)
class Customers:
    """A retailer's customers, as running totals at time 0 and at each arrival, to one past
    the end."""

    times: Floats
    demand: Floats
    demand_area: Floats  # the integral of `demand` over time

    @classmethod
    def of(cls, gaps: Floats, demands: Floats) -> "Customers":
        times, demand, area = np.zeros((3, len(gaps) + 1))
        np.cumsum(gaps, out=times[1:])
        np.cumsum(demands, out=demand[1:])
        np.cumsum(demand[:-1] * gaps, out=area[1:])
        return cls(times, demand, area)

    @classmethod
    def drawn(cls, retailer: Retailer, end: float, seed: int, replication: int) -> "Customers":
        one = range(replication, replication + 1)
        expected = end / retailer.gap.expected
        count = math.ceil(expected + 4 * math.sqrt(expected) + 4)
        while True:
            gaps = sample(retailer.gap, seed, ("gap", retailer.name), one, count)[0]
            demands = sample(retailer.demand, seed, ("demand", retailer.name), one, count)[0]
            customers = cls.of(gaps, demands)
            if customers.times[-1] > end:
                return customers
            count *= 2


@dataclass(frozen=True, eq=False)
class ShelfCourse:
    """[candidate, span]: what happened between each mark of a Shelf and the next."""

    opening: Floats
    lost: Floats
    held: Floats  # the integral of stock over time


class Shelf:
    """One retailer's customers and deliveries in one replication, whatever the quantities.

    Time is cut into spans at each delivery and at the `readings`, which include 0 and the end.
    A delivery comes before a customer who arrives at the same instant.
    """

    def __init__(self, customers: Customers, deliveries: Floats, readings: Floats) -> None:
        self._customers = customers
        self.marks = np.union1d(deliveries, readings)
        self._loads = np.diff(np.searchsorted(deliveries, self.marks))
        latest = np.searchsorted(customers.times[1:], self.marks)
        self._demand = customers.demand[latest]
        since = self.marks - customers.times[latest]
        self._demand_area = customers.demand_area[latest] + self._demand * since
        self.demand = np.diff(self._demand)

    def course(self, initial: float, loads: Floats) -> ShelfCourse:
        """The course of the stock, for each of several amounts that every truck might leave."""
        received = loads[:, None] * self._loads
        balance = initial + np.cumsum(received - self.demand, axis=1)
        # Stock is the balance reflected at 0, so the sales lost so far are its deepest deficit.
        lost_so_far = np.maximum.accumulate(np.maximum(-balance, 0.0), axis=1)
        lost = lost_so_far.copy()
        lost[:, 1:] -= lost_so_far[:, :-1]
        opening = np.maximum(balance + lost_so_far + self.demand - lost, 0.0)
        return ShelfCourse(opening, lost, self._held(opening, lost > 0))

    def _held(self, opening: Floats, sold_out: np.ndarray) -> Floats:
        """Until it runs out, stock is the running demand that would exhaust it, less the actual."""
        customers = self._customers
        exhausting = opening + self._demand[:-1]
        held = exhausting * np.diff(self.marks) - np.diff(self._demand_area)
        span = np.nonzero(sold_out)[1]
        exhausting = exhausting[sold_out]
        last = np.searchsorted(customers.demand[:-1], exhausting)
        lasted = customers.times[last] - self.marks[span]
        sales_area = customers.demand_area[last] - self._demand_area[span]
        held[sold_out] = np.where(lasted > 0, exhausting * lasted - sales_area, 0.0)
        return np.maximum(held, 0.0)
