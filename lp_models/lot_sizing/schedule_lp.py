"""The LP with a schedule of setups and trips imposed on it, by bounds alone."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from lp_models.arrays import Floats, Ints
from lp_models.model.charges import Charges
from lp_models.model.matrix import Matrix, pick
from lp_models.model.purchases import tier_amount_name
from lp_models.model.shelves import last_dates_taken
from lp_models.solver import LPSolution, ScaledMatrix, Simplex
from lp_models.stopping import Stop


@dataclass(frozen=True, eq=False)
class Schedule:
    """A setup schedule, the best quantities for it, and their cost with the fixed charges."""

    counts: Ints  # [charge, period]
    loads: Floats  # [charge, period]
    cost: float
    solution: LPSolution


class ScheduleLP:
    """An LP in HiGHS, and the columns by which schedules are imposed on it."""

    def __init__(self, matrix: Matrix, charges: Charges) -> None:
        self.matrix, self.charges, self.problem = matrix, charges, matrix.form.problem
        self.simplex = Simplex(ScaledMatrix(matrix))
        self.release = matrix.columns("release")
        self.load = np.vstack(
            [matrix.columns("lane_load")[charges.lanes], self.release[charges.processes]]
        )
        self.setup_time = matrix.columns("setup_time")
        self.time_rows = matrix.rows("resource_time")
        self.time_available = self.problem.time_allowed - self.problem.work(self.problem.committed)
        self.fewest = charges.counts_for(self.problem.committed)  # these are paid in any plan
        self.estimated_time = matrix.lower[self.setup_time]
        self.least, self.most = matrix.lower[self.load], matrix.upper[self.load]
        self._rates = matrix.cost[self.load]
        self._vehicle = charges.vehicle[:, np.newaxis]

    def evaluate(self, counts: Ints, stop: Stop, cutoff: float = math.inf) -> Schedule | None:
        """The best plan on these counts, without its empty lots.

        The cutoff is on the cost with them.
        """
        self.impose_counts(counts)
        solution = self.simplex.solve(stop, cutoff - self.charges.total(counts))
        return None if solution is None else self.schedule_of(solution)

    def solve_without_waste(self, stop: Stop) -> Schedule | None:
        solution = self.simplex.solve_without_waste(self.release, stop)
        return None if solution is None else self.schedule_of(solution)

    def schedule_of(self, solution: LPSolution) -> Schedule:
        loads = solution.values[self.load]
        counts = self.charges.counts(loads)
        return Schedule(counts, loads, solution.objective + self.charges.total(counts), solution)

    def time_price(self, solution: LPSolution) -> Floats:
        """[resource, period]: what one more unit of time would save."""
        return np.maximum(-pick(solution.duals, self.time_rows), 0.0)

    def room(self, counts: Ints) -> Floats:
        """[charge, period]: the load that the counts pay for."""
        return np.where(counts > 0, np.maximum(counts, 1) * self._vehicle, 0.0)

    def impose_counts(self, counts: Ints) -> None:
        self.impose(self.room(counts), self.charges.setup_time @ counts)

    def impose(self, room: Floats, setup_time: Floats, slopes: Floats | float = 0.0) -> None:
        """Limit each load, take time from each resource, and add a cost to each unit of load."""
        self.simplex.set_bounds(self.load, self.least, np.minimum(room, self.most))
        taken = setup_time + self.estimated_time
        self.simplex.set_bounds(self.setup_time, taken, taken)
        self.simplex.set_costs(self.load, self._rates + slopes)

    @contextmanager
    def restoring(self, columns: Ints) -> Iterator[None]:
        """A context after which these columns have the model's own costs and bounds again."""
        try:
            yield
        finally:
            self.simplex.set_costs(columns, self.matrix.cost[columns])
            self.simplex.set_bounds(columns, self.matrix.lower[columns], self.matrix.upper[columns])

    @contextmanager
    def paying_for(self, release: Floats) -> Iterator[None]:
        """A context in which each route may buy only at the price that its release has reached."""
        reached, closed = self.problem.tiers_reached(release), np.zeros(0, dtype=np.int64)
        for tier in range(self.problem.tier_count):
            columns = self.matrix.columns(tier_amount_name(tier))
            closed = np.append(closed, columns[(columns >= 0) & (reached != tier)])
        with self._without(closed):
            yield

    @contextmanager
    def oldest_first(self, release: Floats) -> Iterator[None]:
        """A context in which any plan takes the oldest goods first.

        Each turn may take only from the dates that it reaches under these releases.
        """
        closed: list[Ints] = [np.zeros(0, dtype=np.int64)]
        if self.problem.expiring:
            balance, dated = self.matrix.form.balance, self.matrix.family("dated")
            amounts = balance.follow(release)[1].amounts
            for each in balance.shelves.by_stock:
                edges = np.r_[0, last_dates_taken(each.table(amounts)), len(each.dates)][:, None]
                columns = np.arange(len(each.dates))
                closed.append(each.table(dated)[(columns < edges[:-1]) | (columns > edges[1:])])
        with self._without(np.concatenate(closed)):
            yield

    @contextmanager
    def customers_first(self, release: Floats) -> Iterator[None]:
        """A context in which the origin of a transfer serves all its customers, or is sold out.

        It is sold out when it would be under these releases.
        """
        closed = np.zeros(0, dtype=np.int64)
        if stocks := self.problem.tempted_to_transfer:
            balance = self.matrix.form.balance
            sold_out = (balance.lost_sales(release) + balance.backlog(release))[stocks] > 1e-9
            closed = np.where(sold_out, *self.held_and_unmet(stocks)).ravel()
        with self._without(closed):
            yield

    def held_and_unmet(self, stocks: list[int]) -> tuple[Ints, Ints]:
        """The columns [stock, period] of what is on hand, and of what is lost or else owed."""
        on_hand, lost, owed = (
            self.matrix.columns(n)[stocks] for n in ("on_hand", "lost", "backlog")
        )
        return on_hand, np.maximum(lost, owed)

    @contextmanager
    def _without(self, columns: Ints) -> Iterator[None]:
        with self.restoring(columns):
            self.simplex.set_bounds(columns, np.zeros(len(columns)), np.zeros(len(columns)))
            yield

    def fit_counts(self, loads: Floats) -> Ints:
        """The counts for these loads, less the smallest lots where setups overrun a period."""
        counts, times = self.charges.counts(loads), self.charges.setup_time
        counts, loads = np.maximum(counts, self.fewest), np.where(self.fewest, np.inf, loads)
        for resource, period in np.argwhere(times @ counts > self.time_available):
            users = np.flatnonzero(times[resource])
            users = users[np.argsort(-loads[users, period], kind="stable")]
            used = np.cumsum(times[resource, users] * counts[users, period])
            counts[users[used > self.time_available[resource, period]], period] = 0
        return np.maximum(counts, self.fewest)
