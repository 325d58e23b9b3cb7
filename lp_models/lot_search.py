"""A search for the cheapest calendar of setups and trips, with LP solves only."""

import numpy as np

from lp_models.arrays import Ints
from lp_models.calendar_lp import CalendarLP, Priced
from lp_models.deadline import Deadline

WORK = 2_000_000  # solves × rows at an effort of 1


class LotSearch:
    def __init__(self, lp: CalendarLP, start: Priced, deadline: Deadline, seed: int) -> None:
        self.lp, self.deadline = lp, deadline
        self.found = [start]
        self._random = np.random.default_rng(seed)

    def run(self, effort: float) -> None:
        periods = self.lp.problem.periods
        for _ in range(int(effort * WORK / (len(self.lp.matrix.constraints) + 500))):
            best = self.found[0]
            if self.deadline.expired or not best.counts.any():
                return
            charge, period = self._random.choice(np.argwhere(best.counts))
            counts: Ints = best.counts.copy()
            counts[charge, period] -= 1
            for other in period + self._random.integers(-2, 3, size=self._random.integers(3)):
                if 0 <= other < periods:
                    counts[charge, other] += 1
            priced = self.lp.price(counts, self.deadline)
            if priced and priced.cost < best.cost:
                self.found = [priced]
