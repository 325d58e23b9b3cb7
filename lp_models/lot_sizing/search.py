"""Local search for the cheapest setup schedule. An LP judges each move."""

import math

import numpy as np

from lp_models.arrays import Ints
from lp_models.lot_sizing.level_by_level import schedule_by_level
from lp_models.lot_sizing.moves import LotMoves
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.stopping import Stop

KEPT = 4
WORK_PER_DECISION, MOST_WORK = 40_000, 30e6  # of the simplex method, at an effort of 1
PATIENCE = 2.0  # moves for each decision without a worthwhile gain, at an effort of 1
WORTHWHILE = 0.001  # as a share of the cost
WARM = 0.1  # the mean rise in cost that a warm stage accepts, as a share of a typical fixed charge


class LotSearch:
    """A search from one schedule, which keeps the few cheapest that it finds."""

    def __init__(self, lp: ScheduleLP, start: Schedule, stop: Stop, seed: int) -> None:
        self.lp, self.stop = lp, stop
        self.found = [start]  # cheapest first
        self._random = np.random.default_rng(seed)
        self._moves = LotMoves(lp, self._random)

    def run(self, effort: float) -> None:
        """Descend, then try to climb out of that local optimum for as long as doing so pays."""
        if effort <= 0:
            return
        lp, decisions = self.lp, self.lp.load.size
        if (counts := schedule_by_level(lp, self.found[0], self.stop)) is not None:
            self._evaluate(counts)
        end = lp.simplex.work + effort * min(WORK_PER_DECISION * decisions, MOST_WORK)
        patience, before = PATIENCE * math.sqrt(effort) * decisions, math.inf
        self._move_lots(end, patience, 0.0)
        while self._gained_since(before):
            before = self.found[0].cost
            self._move_lots(end, patience, WARM * self._typical_charge())
            self._move_lots(end, patience / 2, 0.0)

    def _gained_since(self, cost: float) -> bool:
        return cost - self.found[0].cost > WORTHWHILE * abs(self.found[0].cost)

    def _typical_charge(self) -> float:
        """The median charge, in money and time."""
        lp, best = self.lp, self.found[0]
        charges = lp.charges.with_time_at(lp.time_price(best.solution))
        return float(np.median(charges[best.counts > 0] if best.counts.any() else charges))

    def _move_lots(self, end: float, patience: float, temperature: float) -> None:
        """Try single moves until the work reaches its end, or they have long gained nothing."""
        lp, moves, current = self.lp, self._moves, self.found[0]
        last_gain, failures, tried = current.cost, 0, set()
        moves.start_from(current)
        while lp.simplex.work < end and failures < patience and not self.stop.due:
            counts, failures = moves.propose(), failures + 1
            if (key := counts.tobytes()) in tried:
                continue
            tried.add(key)
            allowance = temperature * self._random.exponential() - 1e-9 * abs(current.cost)
            if schedule := self._evaluate(counts, current.cost + allowance):
                moves.start_from(current := schedule)
                tried.clear()
            if self._gained_since(last_gain):
                last_gain, failures = self.found[0].cost, 0

    def _evaluate(self, counts: Ints, cutoff: float = np.inf) -> Schedule | None:
        if (schedule := self.lp.evaluate(counts, self.stop, cutoff)) is None:
            return None
        if not np.array_equal(schedule.counts, counts) and self.lp.charges.setup_time.any():
            # The setups that the LP left empty set time free.
            schedule = self.lp.evaluate(schedule.counts, self.stop) or schedule
        if not any(np.array_equal(schedule.counts, each.counts) for each in self.found):
            self.found = sorted([*self.found, schedule], key=lambda each: each.cost)[:KEPT]
        return schedule
