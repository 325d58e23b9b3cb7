"""The planners' front door."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from threading import Event, RLock
from time import monotonic

from pyomo.common.gc_manager import PauseGC

from lp_models.arrays import Flags, Floats
from lp_models.directions import cut_circles
from lp_models.lot_sizing.lp_planner import LPPlanner
from lp_models.lot_sizing.schedule_lp import ScheduleLP
from lp_models.lot_sizing.slope_scaling import solve_relaxation
from lp_models.mip_search.mip_planner import MIPPlanner
from lp_models.model.charges import Charges
from lp_models.model.formulation import Formulation
from lp_models.model.hooks import Hook, apply_hook
from lp_models.model.lp import linear_model
from lp_models.model.matrix import Matrix
from lp_models.model.mip import has_integers, integer_model
from lp_models.model.writing import write_model
from lp_models.plan import Bound, NoPlanInTime, Plan, PlanningError, PlanningInterrupted, TooLarge
from lp_models.problem import LARGEST_LP, LARGEST_MIP, Problem
from lp_models.settings import SolverSettings
from lp_models.solver import PROVEN_GAP
from lp_models.stopping import Stop

SECONDS_AN_EFFORT = 6.0  # of the MIP's time, that buy an effort of 1 for its first plan
MOST_FIRST_EFFORT = 10.0
FIRST_SHARE = 0.3  # of the MIP's time, at most
MOST_WHOLE_RELEASES = 500  # in a MIP that branches on single units
_BUILDING = RLock()  # neither PauseGC nor a user's hook is safe on two threads at once


class Planner:
    """The planner of one problem. Without `seconds`, the same call gives the same plan.

    Each Pyomo model is built when first needed, and `hook` is then called with it, to add
    constraints.
    """

    def __init__(
        self,
        problem: Problem,
        hook: Hook | None = None,
        *,
        stop: Event | None = None,
        settings: SolverSettings | None = None,
    ) -> None:
        """Setting `stop` does to a solve on another thread what Ctrl-C does on the main one."""
        self.problem, self._hook, self._request = problem, hook, stop
        self._settings = settings
        # Where routes form circles: a planner for each way to cut them, and the last plan's.
        self._directed: list[Planner] | None = None
        self._chosen: Planner | None = None

    def solve_lp(self, seconds: float | None = None) -> Plan:
        """Solve the plain LP, which knows fixed charges and setup times only as estimates."""
        return self._best_way(seconds, Planner._plain_plan)

    def combine_lots(
        self,
        start: Plan | Floats | None = None,
        effort: float = 1.0,
        seconds: float | None = None,
        seed: int = 0,
    ) -> Plan:
        """Search for a schedule of setups and trips with LP solves, as many as `effort` buys."""
        return self._best_way(
            seconds, lambda way, stop: way._lp_planner(stop).combine_lots(start, effort, seed)
        )

    def solve_on_calendar(self, calendar: Flags, seconds: float | None = None) -> Plan:
        """The best quantities, with setups and trips only where calendar[route, period] has one."""
        return self._best_way(
            seconds, lambda way, stop: way._lp_planner(stop).solve_on_calendar(calendar)
        )

    def solve_mip(
        self,
        start: Plan | Floats | None = None,
        effort: float = 1.0,
        seconds: float | None = None,
        seed: int = 0,
    ) -> Plan:
        """Solve the MIP, until a proof or the end of the `seconds`; given none, until `effort` is
        spent.

        `start` is an earlier plan, or just its releases.
        """
        return self._best_way(seconds, lambda way, stop: way._mip_plan(start, effort, stop, seed))

    def lower_bound(self, effort: float = 1.0, seconds: float | None = None) -> Bound:
        """A cost that no plan is under, from the MIP: it looks for a proof, not for a plan."""
        with self._solving(seconds) as stop:
            return MIPPlanner(self._integer, stop).lower_bound(effort)

    def write(self, path: str | Path, integer: bool = False) -> None:
        """Write the plain LP, or the MIP, as an .lp or .mps file."""
        way = self._chosen or self._ways(Stop())[-1]
        write_model((way._integer if integer else way._plain).form.model, Path(path))

    def _best_way(self, seconds: float | None, solve: Callable[["Planner", Stop], Plan]) -> Plan:
        """The cheapest plan, over the ways to cut any circles. Each has its share of the time."""
        with self._solving(seconds) as stop:
            ways, plans = self._ways(stop), {}
            for place, way in enumerate(ways):
                left = len(ways) - place
                try:
                    plans[way] = solve(
                        way, stop if left == 1 else stop.after(stop.seconds_left / left)
                    )
                except PlanningError:
                    if left == 1 and not plans:
                        raise
            way = min(plans, key=lambda each: plans[each].objective)
            self._chosen = None if way is self else way
            return plans[way]

    def _ways(self, stop: Stop) -> list["Planner"]:
        def sketch(problem: Problem) -> tuple[Floats, float]:
            return Planner(problem, settings=self._settings)._lp_planner(stop).sketch()

        if self._directed is None:
            self._directed = [
                Planner(problem, self._hook, stop=self._request, settings=self._settings)
                for problem in cut_circles(self.problem, sketch)
                if problem is not self.problem
            ]
        return self._directed or [self]

    def _plain_plan(self, stop: Stop) -> Plan:
        lp = ScheduleLP(self._plain, Charges.of(self.problem, counted=False))
        return LPPlanner(lp, lambda: self._plain_with_lots, stop).combine_lots(
            None, effort=0, seed=0
        )

    def _mip_plan(self, start: Plan | Floats | None, effort: float, stop: Stop, seed: int) -> Plan:
        if self._hook is None and not has_integers(self.problem):
            return self._lp_planner(stop).combine_lots(None, 0, seed)
        first = self._first_plan(start, effort, stop, seed)
        if first is not None and self.problem.whole_units and self._hook is None:
            return self._improve_in_whole_units(first, effort, stop, seed)
        return self._improve(first, effort, stop, seed)

    def _first_plan(
        self, start: Plan | Floats | None, effort: float, stop: Stop, seed: int
    ) -> Plan | None:
        if stop.deadline < math.inf:
            effort = stop.seconds_left / SECONDS_AN_EFFORT
        try:
            planner = self._lp_planner(stop, FIRST_SHARE)
            return planner.combine_lots(start, min(effort, MOST_FIRST_EFFORT), seed)
        except (NoPlanInTime, TooLarge):
            raise
        except PlanningError:  # the MIP may cope with the hook, or else explains why it cannot
            return None

    def _improve(self, first: Plan | None, effort: float, stop: Stop, seed: int) -> Plan:
        """The MIP's plan. The LP's is a plan too, unless a hook told the two models apart."""
        fallback = first if self._hook is None else None
        try:
            if fallback and stop.due:
                raise NoPlanInTime
            plan = MIPPlanner(self._integer, stop).solve(first, effort, seed)
        except PlanningError as error:  # no time, no memory, or only the LP's plan is feasible
            if fallback is None:
                raise
            late = isinstance(error, NoPlanInTime) and stop.deadline < math.inf
            return replace(fallback, status="time_limit" if late else "feasible")
        except KeyboardInterrupt as interruption:
            kept = getattr(interruption, "plan", None) or fallback
            raise PlanningInterrupted(kept and replace(kept, status="interrupted")) from None
        if fallback and fallback.objective < plan.objective - PROVEN_GAP * abs(plan.objective):
            return fallback  # it splits an order between two full vehicles, which the MIP cannot
        return plan

    def _improve_in_whole_units(self, first: Plan, effort: float, stop: Stop, seed: int) -> Plan:
        """The MIP's plan in whole units.

        Branching on single units gains little for much work. So setups and lots are chosen in
        fractions, the plan is rounded, and only a small MIP is then solved in whole units.
        """
        small = self.problem.arrival.size <= MOST_WHOLE_RELEASES
        best, fractional = first, Planner(self.problem.in_fractions, settings=self._settings)
        try:
            share = stop.after((0.5 if small else 0.8) * stop.seconds_left)
            relaxed = fractional._improve(first, effort, share, seed)
            with suppress(NoPlanInTime):
                rounded = self._lp_planner(stop).combine_lots(relaxed, 0, seed)
                best = min(first, rounded, key=lambda plan: plan.objective)
        except KeyboardInterrupt:
            raise PlanningInterrupted(replace(best, status="interrupted")) from None
        best = _tighten_bound(best, relaxed)
        if small and best.status != "optimal":
            best = _tighten_bound(self._improve(best, effort / 2, stop, seed), relaxed)
        return best

    def _lp_planner(self, stop: Stop, share: float = 1.0) -> LPPlanner:
        return LPPlanner(self._schedule_lp(), lambda: self._integer, stop, share)

    def _schedule_lp(self) -> ScheduleLP:
        return ScheduleLP(self._exact, Charges.of(self.problem))

    @cached_property
    def _plain(self) -> Matrix:
        return self._linear_matrix(self.problem)

    @cached_property
    def _exact(self) -> Matrix:
        problem = self.problem.without_estimates()
        return self._plain if problem is self.problem else self._linear_matrix(problem)

    @cached_property
    def _integer(self) -> Matrix:
        return self._integer_matrix(self.problem.without_estimates())

    @cached_property
    def _plain_with_lots(self) -> Matrix:
        return self._integer_matrix(self.problem.without_fixed_charges())

    def _integer_matrix(self, problem: Problem) -> Matrix:
        _refuse_above(LARGEST_MIP, problem, "MIP")
        return self._compile(partial(integer_model, forced=self._forced_releases()), problem)

    def _forced_releases(self) -> Floats | float:
        """[route]: what a hook forces it to release.

        The big-M values must allow that, of use or not.
        """
        if self._hook is not None:
            with suppress(PlanningError):  # the hook may be for the MIP alone
                lp = self._schedule_lp()
                if relaxed := solve_relaxation(lp, Stop()):
                    return relaxed.values[lp.release].sum(axis=1)
        return 0.0

    def _linear_matrix(self, problem: Problem) -> Matrix:
        _refuse_above(LARGEST_LP, problem, "LP")
        matrix = self._compile(linear_model, problem)
        if matrix.integer.any():
            name = matrix.variables[matrix.integer.argmax()].name
            raise PlanningError(
                f"The model hook adds the integer variable {name}, which an LP cannot have. "
                "Use the MIP planner."
            )
        return matrix

    def _compile(self, build: Callable[[Problem], Formulation], problem: Problem) -> Matrix:
        with _BUILDING, PauseGC():  # millions of small objects, and none of them garbage
            form = build(problem)
            form.set_objective()
            if self._hook is not None:
                apply_hook(self._hook, form)
            return Matrix(form, self._settings)

    @contextmanager
    def _solving(self, seconds: float | None) -> Iterator[Stop]:
        try:
            yield Stop(math.inf if seconds is None else monotonic() + seconds, self._request)
        except NoPlanInTime:
            size = f"{len(self.problem.routes):,} routes over {self.problem.periods:,} periods"
            limited = seconds is not None and math.isfinite(seconds)
            allowed = f"{seconds:.3g} s" if limited else "the effort allowed"
            raise NoPlanInTime(
                f"The solver found no plan for {size} within {allowed}. "
                "Give it a longer time limit, or plan fewer periods."
            ) from None
        except PlanningInterrupted:
            raise
        except KeyboardInterrupt:
            raise PlanningInterrupted from None


def _refuse_above(largest: int, problem: Problem, model: str) -> None:
    if problem.size > largest:
        raise TooLarge(
            f"The {model} for {len(problem.stocks):,} stocks and {len(problem.routes):,} routes "
            f"over {problem.periods:,} periods would have about {problem.size:,} variables, and "
            f"{largest:,} fit in memory. Plan fewer or longer periods, or fewer products at a time."
        )


def _tighten_bound(plan: Plan, relaxed: Plan) -> Plan:
    """The plan with the better of its own bound and a relaxation's."""
    bounds = [each.bound for each in (plan, relaxed) if each.bound is not None]
    plan = replace(plan, bound=min(max(bounds), plan.objective) if bounds else None)
    if plan.gap is not None and plan.gap <= 2 * PROVEN_GAP:
        return replace(plan, status="optimal")
    return replace(plan, status="time_limit") if relaxed.status == "time_limit" else plan
