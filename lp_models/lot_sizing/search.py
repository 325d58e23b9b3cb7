"""Local search for the cheapest setup schedule. An LP judges each move."""

import numpy as np

from lp_models.arrays import Ints
from lp_models.lot_sizing.moves import LotMoves
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.stopping import Stop

KEPT = 4
TEMPERATURES = (0.2, 0.1, 0.05, 0.025, 0.0)  # as shares of a typical fixed charge
WORK_PER_DECISION, MOST_WORK = 40_000, 30e6  # of the simplex method in a stage, at an effort of 1


class LotSearch:
    def __init__(self, lp: ScheduleLP, start: Schedule, stop: Stop, seed: int) -> None:
        self.lp, self.stop = lp, stop
        self.found = [start]  # cheapest first
        self._random = np.random.default_rng(seed)

    def run(self, effort: float) -> None:
        decisions = self.lp.load.size
        work = effort * min(WORK_PER_DECISION * decisions, MOST_WORK)
        for share in TEMPERATURES:
            self._move_lots(work, effort * decisions * 4, share * self._typical_charge())

    def _typical_charge(self) -> float:
        """In money and time."""
        lp, best = self.lp, self.found[0]
        charges = lp.charges.with_time_at(lp.time_price(best.solution))
        return float(np.median(charges[best.counts > 0] if best.counts.any() else charges))

    def _move_lots(self, work: float, patience: float, temperature: float) -> None:
        """Tries single moves until the work is done, or none has found a new best for a while."""
        lp, moves, current = self.lp, LotMoves(self.lp, self._random), self.found[0]
        end, failures, tried = lp.simplex.work + work, 0, set()
        moves.start_from(current)
        while lp.simplex.work < end and failures < patience and not self.stop.due:
            best, counts, failures = self.found[0], moves.propose(), failures + 1
            if (key := counts.tobytes()) in tried:
                continue
            tried.add(key)
            cutoff = current.cost - 1e-9 * abs(current.cost)
            if schedule := self._evaluate(
                counts, cutoff + temperature * self._random.exponential()
            ):
                moves.start_from(current := schedule)
                tried.clear()
            if self.found[0] is not best:
                failures = 0

    def _evaluate(self, counts: Ints, cutoff: float = np.inf) -> Schedule | None:
        schedule = self.lp.evaluate(counts, self.stop, cutoff)
        if (
            schedule
            and not np.array_equal(schedule.counts, counts)
            and self.lp.charges.setup_time.any()
        ):
            schedule = (
                self.lp.evaluate(schedule.counts, self.stop) or schedule
            )  # with the time set free
        if schedule and not any(
            np.array_equal(schedule.counts, each.counts) for each in self.found
        ):
            self.found = sorted([*self.found, schedule], key=lambda each: each.cost)[:KEPT]
        return schedule
