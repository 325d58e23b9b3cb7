"""The ways to a plan that need nothing but LP solves."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from lp_models.arrays import Flags, Floats
from lp_models.lot_sizing.rounding import round_releases, round_schedule
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.lot_sizing.search import LotSearch
from lp_models.lot_sizing.slope_scaling import slope_scaling, solve_relaxation
from lp_models.lot_sizing.small_mips import SmallMIPs
from lp_models.model.hooks import HookError
from lp_models.model.matrix import Matrix
from lp_models.plan import NoPlanInTime, Plan, PlanningError, PlanningInterrupted, Status, TooLarge
from lp_models.reading import read_plan
from lp_models.solver import PROVEN_GAP, SolverFailure, Unbounded
from lp_models.solver.diagnosis import explain_no_plan
from lp_models.stopping import Stop

SLOPE_SCALING_ROUNDS = 5
RUNNERS_UP = 3


class LPPlanner:
    """One request for a plan. It keeps the best so far, for when time runs out or Ctrl-C comes."""

    def __init__(
        self, lp: ScheduleLP, integer_model: Callable[[], Matrix], stop: Stop, share: float = 1.0
    ) -> None:
        """A first plan may take until the deadline, and better ones only that `share` of
        the time."""
        self.lp, self.stop, self._enough = lp, stop, stop.after(share * stop.seconds_left)
        self._small_mips = SmallMIPs(lp, integer_model, stop)
        self._unrounded: Schedule | None = None  # the cheapest
        self.finished: list[Schedule] = []  # in whole lots, cheapest first
        self.bound: float | None = None
        self.status: Status = "feasible"

    def combine_lots(self, start: Plan | Floats | None, effort: float, seed: int) -> Plan:
        start = start.release if isinstance(start, Plan) else start
        with self._keeping_the_best():
            schedules = self._first_schedules(start)
            began = time.monotonic()
            self._finish(schedules[0])
            finishing = (time.monotonic() - began) * (RUNNERS_UP + 2)
            if start is not None and self.lp.problem.lot_sized.any():
                self._keep(round_releases(self.lp, start, self.stop))
            if len(self.lp.charges) and not self._is_proven():
                share = 0.5 if self.lp.problem.in_fractions.lot_sized.any() else 1.0
                stop = self._enough.after(share * self._enough.seconds_left - finishing)
                search = LotSearch(self.lp, schedules[0], stop, seed)
                self._search(search, effort)
            self._choose_lots(np.ones(self.lp.release.shape, dtype=bool), effort)
        return self._plan()

    def sketch(self) -> tuple[Floats, float]:
        """The releases and cost of a first schedule, before any search or rounding."""
        best = self._first_schedules(None)[0]
        return best.solution.values[self.lp.release], best.cost

    def solve_on_calendar(self, calendar: Flags) -> Plan:
        lp, charges = self.lp, self.lp.charges
        with self._keeping_the_best():
            counts = lp.fit_counts(1.0 * (charges.sizes @ calendar > 0))
            slopes = (charges.cost / charges.vehicle)[:, np.newaxis]
            lp.impose(np.where(counts, np.inf, 0.0), charges.setup_time @ counts, slopes)
            if (solution := lp.simplex.solve(self.stop)) is None:
                raise PlanningError("No plan on this calendar meets the model hook's constraints.")
            schedule = lp.schedule_of(solution)
            self._finish(schedule)
            for charge, period in np.argwhere(schedule.counts > 1):  # is the last vehicle worth it?
                fewer = schedule.counts.copy()
                fewer[charge, period] = max(fewer[charge, period] - 1, 0)
                schedule = lp.evaluate(fewer, self.stop, schedule.cost) or schedule
            self._finish(schedule)
            self._choose_lots(charges.sizes.T @ (counts == 0) == 0, effort=0)
        return self._plan()

    def _first_schedules(self, start: Floats | None) -> list[Schedule]:
        """The schedules from slope scaling and the given releases, cheapest first."""
        lp = self.lp
        relaxed = solve_relaxation(lp, self.stop)
        if relaxed is None:
            raise explain_no_plan(lp.matrix, self.stop)
        self.bound = relaxed.objective
        if not len(lp.charges):
            return [lp.schedule_of(relaxed)]
        found = []
        try:
            if start is not None:
                given = lp.evaluate(lp.fit_counts(lp.charges.sizes @ start), self.stop)
                found += [given] if given else []
            for schedule in islice(slope_scaling(lp, relaxed, self.stop), SLOPE_SCALING_ROUNDS):
                found.append(schedule)
                if self._enough.due:
                    break
        except NoPlanInTime:
            if not found:
                raise
        if not found:
            raise PlanningError(
                "The LP found no schedule of setups that meets the model hook's constraints. "
                "Use the MIP planner, or loosen the hook."
            )
        return sorted(found, key=lambda schedule: schedule.cost)

    def _search(self, search: LotSearch, effort: float) -> None:
        try:
            with suppress(NoPlanInTime):
                search.run(effort)
        except KeyboardInterrupt:
            self.stop = Stop().after(0.5)
            with suppress(NoPlanInTime):
                self._finish(search.found[0])
            raise
        if search.stop.due:
            self.status = "time_limit"
        for schedule in search.found[: RUNNERS_UP + 1]:
            self._finish(schedule)
            if self._enough.due:
                return

    def _finish(self, schedule: Schedule) -> None:
        # Setups that were dropped last have left time unused.
        self.lp.impose_counts(schedule.counts)
        schedule = self.lp.solve_without_waste(self.stop) or schedule
        if self._unrounded is None or schedule.cost < self._unrounded.cost:
            self._unrounded = schedule
        self._keep(round_schedule(self.lp, schedule, self.stop))

    def _choose_lots(self, allowed: Flags, effort: float) -> None:
        if not (self.finished and self._unrounded and self.lp.problem.lot_sized.any()):
            return
        with suppress(HookError, SolverFailure, TooLarge):  # the rounded plan then stands
            for better in self._small_mips.improve(
                self.finished[0], self._unrounded, allowed, effort
            ):
                self._keep(better)

    def _keep(self, rounded: Schedule | None) -> None:
        if rounded is None:
            return
        alike = [each for each in self.finished if np.array_equal(each.counts, rounded.counts)]
        if all(rounded.cost < each.cost for each in alike):
            kept = [each for each in self.finished if each not in alike]
            self.finished = sorted([*kept, rounded], key=lambda each: each.cost)

    @contextmanager
    def _keeping_the_best(self) -> Iterator[None]:
        try:
            yield
        except Unbounded:
            raise explain_no_plan(self.lp.matrix, self.stop) from None
        except NoPlanInTime:
            if not self.finished:
                raise
            self.status = "time_limit"
        except KeyboardInterrupt:
            self.status = "interrupted"
            raise PlanningInterrupted(self._plan() if self.finished else None) from None

    def _is_proven(self) -> bool:
        if self.bound is None or not self.finished:
            return False
        return self.finished[0].cost - self.bound <= PROVEN_GAP * abs(self.bound)

    def _plan(self) -> Plan:
        if not self.finished:
            raise PlanningError(
                "The LP's plan breaks the model hook's constraints once it is rounded to whole "
                "lots and full vehicles. Use the MIP planner, which plans those itself."
            )
        best, *others = (
            read_plan(
                self.lp.matrix,
                each.solution,
                self.lp.charges.by_kind(each.counts),
                self.bound,
                self.status,
            )
            for each in self.finished[: RUNNERS_UP + 1]
        )
        status: Status = "optimal" if self._is_proven() else self.status
        return replace(best, status=status, runners_up=tuple(others))
