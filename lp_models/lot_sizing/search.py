"""A search for the cheapest calendar of setups and trips. Every calendar is priced by an LP.

Annealing goes far, but sees only what a few lots can do for each other. Single moves are far
slower, but each is priced with all quantities replanned. So one follows the other.
"""

import numpy as np

from lp_models.arrays import DUST, Ints
from lp_models.deadline import Deadline
from lp_models.lot_sizing.moves import LotMoves
from lp_models.lot_sizing.schedule_lp import CalendarLP, Priced
from lp_models.model.matrix import pick

KEPT = 4
FEWEST_TO_ANNEAL = 50  # decisions; under this, single moves do as well and need no compiling
CHANGES_PER_DECISION, MOST_CHANGES = 2_000, 400_000  # at an effort of 1
CHANGES_AT_ONCE = 2_500  # between looks at the clock and at Ctrl-C
FEWEST_STAGES, MOST_STAGES = 4, 40
HOT, COLD = 0.1, 0.025  # temperatures, as shares of a typical fixed charge
WORK_PER_DECISION, MOST_WORK = 40_000, 30e6  # of the simplex method, at an effort of 1


def anneals(decisions: int) -> bool:
    return decisions >= FEWEST_TO_ANNEAL


class LotSearch:
    def __init__(self, lp: CalendarLP, start: Priced, deadline: Deadline, seed: int) -> None:
        self.lp, self.deadline = lp, deadline
        self.found = [start]  # cheapest first
        self.hurried = False  # whether the clock cut the annealing short
        self._random = np.random.default_rng(seed)

    def run(self, effort: float) -> None:
        decisions = self.lp.load.size
        changes = effort * min(CHANGES_PER_DECISION * decisions, MOST_CHANGES)
        work = effort * min(WORK_PER_DECISION * decisions, MOST_WORK)
        if not anneals(decisions):
            for share in np.geomspace(2 * HOT, COLD, 4):
                self._move_lots(work, effort * decisions * 4, share * self._typical_charge())
        elif changes > 0 and not self._anneal(changes):
            work *= 2
        self._move_lots(work, effort * decisions * 4, 0.0)

    def _typical_charge(self) -> float:
        """In money and time."""
        lp, best = self.lp, self.found[0]
        charges = lp.charges.with_time_at(lp.time_price(best.solution))
        return float(np.median(charges[best.counts > 0] if best.counts.any() else charges))

    def _anneal(self, changes: float) -> bool:
        """Cools in stages, and after each has the LP put the quantities right.

        Gives up, and says so, if it gains nothing where setups cost mostly time: only the LP
        finds a use for the time that a move frees.
        """
        from lp_models.lot_sizing.annealing import Layout, annealer

        lp, anneal, deadline = self.lp, annealer(), self.deadline.portion(0.7)
        layout = Layout(lp.problem, lp.matrix.cost[lp.release], lp.matrix.upper[lp.release])
        first, typical, lost = self.found[0], self._typical_charge(), lp.matrix.columns("lost")
        mostly_time = typical > 2 * np.median(lp.charges.cost)
        current, affordable = first, changes / (4 * len(lp.matrix.constraints))
        stages = int(np.clip(affordable, FEWEST_STAGES, MOST_STAGES))
        for stage, share in enumerate([*np.geomspace(HOT, COLD, stages - 1), COLD / 5]):
            if stage == stages // 4 and mostly_time and self.found[0].cost > 0.998 * first.cost:
                return False
            if stage == stages * 3 // 4:
                current = self.found[0]
            values = current.solution.values * (current.solution.values > DUST / 2)
            flows = layout.flows(values[lp.release], pick(values, lost))
            left, turn = int(changes / stages), deadline.portion(1 / (stages - stage))
            while left > 0 and not turn.expired:
                anneal(flows, min(left, CHANGES_AT_ONCE), share * typical, self._draws())
                left -= CHANGES_AT_ONCE
            self.hurried |= left > 0
            current = self._price(lp.charges.counts_for(flows.kept[: len(lp.release)])) or current
            if deadline.expired:
                break
        return True

    def _draws(self) -> int:
        return int(self._random.integers(2**31))

    def _move_lots(self, work: float, patience: float, temperature: float) -> None:
        """Tries single moves until the work is done, or none has found a new best for a while."""
        lp, moves, current = self.lp, LotMoves(self.lp, self._random), self.found[0]
        end, failures, tried = lp.simplex.work + work, 0, set()
        moves.start_from(current)
        while lp.simplex.work < end and failures < patience and not self.deadline.expired:
            best, counts, failures = self.found[0], moves.propose(), failures + 1
            if (key := counts.tobytes()) in tried:
                continue
            tried.add(key)
            cutoff = current.cost - 1e-9 * abs(current.cost)
            if priced := self._price(counts, cutoff + temperature * self._random.exponential()):
                moves.start_from(current := priced)
                tried.clear()
            if self.found[0] is not best:
                failures = 0

    def _price(self, counts: Ints, cutoff: float = np.inf) -> Priced | None:
        priced = self.lp.price(counts, self.deadline, cutoff)
        if (
            priced
            and not np.array_equal(priced.counts, counts)
            and self.lp.charges.setup_time.any()
        ):
            priced = self.lp.price(priced.counts, self.deadline) or priced  # with the time set free
        if priced and not any(np.array_equal(priced.counts, each.counts) for each in self.found):
            self.found = sorted([*self.found, priced], key=lambda each: each.cost)[:KEPT]
        return priced
