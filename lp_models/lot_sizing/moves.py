"""Small changes to a setup schedule, for the LP to judge: drop, add, shift, merge and swap lots."""

import numpy as np

from lp_models.arrays import TOLERANCE, Flags, Floats, Ints
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP

Link = tuple[int, int]  # another charge, and the periods from this one's lot to that one's


class LotMoves:
    """The random moves on a schedule. A lot takes along those that exist only to feed it."""

    def __init__(self, lp: ScheduleLP, random: np.random.Generator) -> None:
        self._lp, self._random, problem = lp, random, lp.problem
        charge_of = {
            route: charge for charge, route in np.transpose(lp.charges.sizes.nonzero()).tolist()
        }
        feeders: list[set[Link]] = [set() for _ in range(len(lp.charges))]
        fed: list[set[Link]] = [set() for _ in feeders]
        rivals: list[set[int]] = [set() for _ in feeders]
        for number, charge in charge_of.items():
            route = problem.routes[number]
            for stock, _ in route.inputs:
                for feeder in set(problem.routes_into[stock]) & charge_of.keys():
                    lead_time = int(np.median(problem.routes[feeder].lead_time))
                    feeders[charge].add((charge_of[feeder], -lead_time))
                    fed[charge_of[feeder]].add((charge, lead_time))
            others = problem.routes_into[route.stock]
            for load in route.loads:
                others = others + problem.resource_routes[load.resource]
            rivals[charge] |= {charge_of[each] for each in others if each in charge_of} - {charge}
        self._feeders, self._fed = ([sorted(each) for each in links] for links in (feeders, fed))
        self._rivals = [sorted(each) for each in rivals]

    def start_from(self, schedule: Schedule) -> None:
        """Set the odds of the moves: small lots are likelier to go, and new ones where the LP
        gains.
        """
        lp, self._counts = self._lp, schedule.counts
        lots = np.maximum(schedule.counts.sum(axis=1, keepdims=True), 1)
        typical = np.maximum(schedule.loads.sum(axis=1, keepdims=True) / lots, TOLERANCE)
        last = schedule.loads - lp.room(np.maximum(schedule.counts - 1, 0))
        self._to_drop = np.cumsum((schedule.counts > 0) / (last / typical + 0.2))
        gain = np.maximum(-schedule.solution.reduced_costs[lp.load], 0.0) * typical
        cost = lp.charges.with_time_at(lp.time_price(schedule.solution))
        self._to_add = np.cumsum(np.minimum(gain / np.maximum(cost, TOLERANCE), 3.0) + 0.02)

    def propose(self) -> Ints:
        counts, chance = self._counts.copy(), self._random.random
        if chance() < 0.2 or not counts.any():
            charge, period = self._pick(self._to_add)
            self._add(counts, charge, period)
            if chance() < 0.5:
                self._drop(counts, self._rival(charge, counts[:, period] > 0), period)
            return counts
        charge, period = self._pick(self._to_drop)
        self._drop(counts, charge, period)
        kind, step = chance(), int(self._random.choice([-2, -1, -1, -1, 1, 1, 1, 2]))
        if kind < 0.2:
            return counts
        if kind < 0.3:
            self._add(counts, self._rival(charge, counts[:, period] == 0), period)
            return counts
        target = min(max(period + step, 0), counts.shape[1] - 1)
        if kind < 0.5:
            rival = self._rival(charge, counts[:, target] > counts[:, period])
            self._drop(counts, rival, target)
            self._add(counts, rival, period)
        elif kind < 0.7:  # the next lot on that side gives way, or moves too
            onward = np.flatnonzero(counts[charge, target :: np.sign(step)])
            if onward.size:
                self._drop(counts, charge, other := target + np.sign(step) * onward[0])
                if chance() < 0.5:
                    self._add(counts, charge, other + step)
        self._add(counts, charge, target)
        return counts

    def _drop(self, counts: Ints, charge: int, period: int) -> None:
        if not _is_paid(counts, charge, period):
            return
        counts[charge, period] -= 1
        for feeder, offset in self._feeders[charge] if self._random.random() < 0.75 else ():
            if not any(
                _is_paid(counts, each, period + offset + lag) for each, lag in self._fed[feeder]
            ):
                self._drop(counts, feeder, period + offset)

    def _add(self, counts: Ints, charge: int, period: int) -> None:
        if not 0 <= period < counts.shape[1]:
            return
        if not counts[charge, period] or np.isfinite(self._lp.charges.vehicle[charge]):
            counts[charge, period] += 1
        for feeder, offset in self._feeders[charge]:
            dropped = counts[feeder].sum() < self._counts[feeder].sum()
            in_step = counts[feeder].sum() + 1 >= counts[charge].sum()
            wanted = dropped or self._random.random() < (0.6 if in_step else 0.1)
            if wanted and not _is_paid(counts, feeder, period + offset):
                self._add(counts, feeder, period + offset)

    def _rival(self, charge: int, eligible: Flags) -> int:
        """A charge that shares the resource, or replenishes the same stock; else the charge
        itself."""
        rivals = [each for each in self._rivals[charge] if eligible[each]] or [charge]
        return rivals[self._random.integers(len(rivals))]

    def _pick(self, odds: Floats) -> tuple[int, int]:
        return divmod(
            int(odds.searchsorted(self._random.random() * odds[-1])), self._counts.shape[1]
        )


def _is_paid(counts: Ints, charge: int, period: int) -> bool:
    return 0 <= period < counts.shape[1] and counts[charge, period] > 0
