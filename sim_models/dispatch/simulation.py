"""Replications of the dispatch model, with their draws shared among all the rules tried."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from sim_models.arrays import Floats, ratio
from sim_models.dispatch.fleet import Roads, timetable
from sim_models.dispatch.model import Deliveries, Dispatch
from sim_models.dispatch.shelf import Customers, Shelf

_BYTES_KEPT = 200e6
_FLEETS_KEPT = 4


@dataclass(frozen=True, eq=False)
class DispatchOutcome:
    """[candidate, replication, retailer]: totals over the horizon."""

    demand: Floats
    lost: Floats
    held: Floats  # the integral of stock over time


class _Replication:
    """One replication's customers, and its shelves for the fleets that were last tried."""

    def __init__(self, model: Dispatch, roads: Roads, seed: int, number: int) -> None:
        self._model = model
        self._tours = partial(roads.tours, seed, number)
        self._customers = [
            Customers.drawn(retailer, model.end, seed, number) for retailer in model.retailers
        ]
        self._kept: dict[int, list[Shelf]] = {}

    def shelves_read_at(self, trucks: int, readings: Floats) -> list[Shelf]:
        model = self._model
        tours = self._tours(math.ceil(1.1 * trucks * (1 + model.end / model.tour_time)))
        readings = np.append(readings, [0.0, model.warmup, model.end])
        return [
            Shelf(customers, times, readings)
            for customers, times in zip(
                self._customers, timetable(model, trucks, tours), strict=True
            )
        ]

    def shelves(self, trucks: int) -> list[Shelf]:
        latest = self._kept.pop(trucks, None) or self.shelves_read_at(trucks, np.zeros(0))
        self._kept[trucks] = latest
        if len(self._kept) > _FLEETS_KEPT:
            del self._kept[next(iter(self._kept))]
        return latest


@lru_cache(maxsize=1)
def _replication_cache(model: Dispatch, seed: int) -> Callable[[int], _Replication]:
    """A cache of the replications, as drawing is dear and searches come back to the same ones."""
    visits = model.visits(2 * model.mean_demand_heuristic().trucks)
    size = 24 * model.customers + _FLEETS_KEPT * (40 * visits + 1000 * len(model.retailers))
    return lru_cache(int(_BYTES_KEPT / size))(partial(_Replication, model, Roads(model), seed))


def simulate(
    model: Dispatch, candidates: Sequence[Deliveries], seed: int, replications: range
) -> DispatchOutcome:
    """Run every candidate on the same customers, and the same travel and service times."""
    demand, lost, held = np.zeros((3, len(candidates), len(replications), len(model.retailers)))
    trucks = np.array([candidate.trucks for candidate in candidates])
    loads = np.array([candidate.quantity for candidate in candidates]) / trucks[:, None]
    fleets = {int(size): np.flatnonzero(trucks == size) for size in np.unique(trucks)}
    for column, replication in enumerate(map(_replication_cache(model, seed), replications)):
        for size, rows in fleets.items():
            for index, shelf in enumerate(replication.shelves(size)):
                course = shelf.course(model.retailers[index].initial, loads[rows, index])
                first = shelf.marks.searchsorted(model.warmup)
                demand[rows, column, index] = shelf.demand[first:].sum()
                lost[rows, column, index] = course.lost[:, first:].sum(axis=1)
                held[rows, column, index] = course.held[:, first:].sum(axis=1)
    return DispatchOutcome(demand, lost, held)


def stock_at(
    model: Dispatch, deliveries: Deliveries, seed: int, replications: range, times: Floats
) -> Floats:
    """[replication, retailer, time]: the stock at these times, which lie before the end."""
    stock = np.zeros((len(replications), len(model.retailers), len(times)))
    loads = np.array(deliveries.quantity)[:, None] / deliveries.trucks
    for row, replication in enumerate(map(_replication_cache(model, seed), replications)):
        for index, shelf in enumerate(replication.shelves_read_at(deliveries.trucks, times)):
            course = shelf.course(model.retailers[index].initial, loads[index])
            stock[row, index] = course.opening[0, shelf.marks.searchsorted(times)]
    return stock


def measures(
    model: Dispatch, candidates: Sequence[Deliveries], outcome: DispatchOutcome
) -> dict[str, Floats]:
    """Each measure by [candidate, replication]. The four kinds of cost add up to `cost`."""
    throughout = np.full(outcome.demand.shape[:2], model.horizon)
    trucks = np.array([[candidate.trucks] for candidate in candidates])
    load = np.array([[math.fsum(candidate.quantity)] for candidate in candidates])
    costs = {
        "holding_cost": (outcome.held * [each.holding_cost for each in model.retailers]).sum(2),
        "shortage_cost": (outcome.lost * [each.shortage_cost for each in model.retailers]).sum(2),
        "truck_cost": model.truck_cost * trucks * throughout,
        "load_cost": model.load_cost * load * throughout,
    }
    cost = np.sum(list(costs.values()), axis=0)
    demand, lost = outcome.demand.sum(axis=2), outcome.lost.sum(axis=2)
    return {
        "cost": cost,
        "cost_per_time": cost / model.horizon,
        "fill_rate": 1 - ratio(lost, demand),
        **costs,
    }
