"""Fixed charges: what a setup, or a lane's trip, costs in money and time however small the lot."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, lil_array

from lp_models.arrays import TOLERANCE, Floats, Ints
from lp_models.problem import Problem


@dataclass(frozen=True, eq=False)
class Charges:
    """The charged lanes, then the charged processes. `counts[charge, period]` says how often each
    is paid: a number of vehicles, or else 0 or 1."""

    lanes: list[int]
    processes: list[int]
    cost: Floats  # [charge]
    vehicle: Floats  # [charge]: the load that one payment covers, infinite without vehicles
    sizes: csr_array  # [charge, route]: the load of a unit released
    setup_time: Floats  # [resource, charge]

    @classmethod
    def of(cls, problem: Problem, counted: bool = True) -> "Charges":
        """A problem's charges. With `counted` false there are none, as in the plain LP."""
        lanes = [n for n, lane in enumerate(problem.lanes) if counted and lane.fixed_cost]
        processes = [n for n, route in enumerate(problem.routes) if counted and route.has_setup]
        sizes = lil_array((len(lanes) + len(processes), len(problem.routes)))
        setup_time = np.zeros((len(problem.resources), sizes.shape[0]))
        for charge, lane in enumerate(lanes):
            sizes[charge, problem.lane_routes[lane]] = problem.route_size[problem.lane_routes[lane]]
        for charge, process in enumerate(processes, start=len(lanes)):
            sizes[charge, process] = 1.0
            for load in problem.routes[process].loads:
                setup_time[load.resource, charge] = load.setup_time
        cost = [problem.lanes[n].fixed_cost for n in lanes]
        cost += [problem.routes[n].setup_cost for n in processes]
        vehicle = [problem.lanes[n].vehicle_size or np.inf for n in lanes] + [np.inf] * len(
            processes
        )
        return cls(
            lanes,
            processes,
            np.array(cost, dtype=float),
            np.array(vehicle),
            sizes.tocsr(),
            setup_time,
        )

    def __len__(self) -> int:
        return len(self.cost)

    def counts(self, loads: Floats) -> Ints:
        return count_payments(loads, self.vehicle)

    def counts_for(self, release: Floats) -> Ints:
        return self.counts(self.sizes @ release)

    def total(self, counts: Ints) -> float:
        return float(self.cost @ counts.sum(axis=1))

    def by_kind(self, counts: Ints) -> dict[str, float]:
        trips, setups = np.split(self.cost * counts.sum(axis=1), [len(self.lanes)])
        return {"fixed": float(trips.sum()), "setup": float(setups.sum())}

    def with_time_at(self, price: Floats) -> Floats:
        """[charge, period]: the cost in money and time, at a price for each resource and period."""
        return self.cost[:, np.newaxis] + self.setup_time.T @ price


def count_payments(loads: Floats, vehicle: Floats) -> Ints:
    """The fewest payments that cover loads[owner, period], if one covers vehicle[owner]."""
    vehicles = np.ceil((loads - TOLERANCE / 2) / vehicle[:, np.newaxis] * (1 - 1e-14))
    return np.where(loads >= TOLERANCE / 2, np.maximum(vehicles, 1), 0).astype(np.int64)
