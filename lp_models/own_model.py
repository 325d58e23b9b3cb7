"""Solving a user's own Pyomo model, as an LP or a MIP, with HiGHS or a solver that Pyomo knows."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from lp_models.plan import Infeasible, NoPlanInTime, PlanningError, Status, relative_gap
from lp_models.settings import SolverSettings
from lp_models.solver import PROVEN_GAP, Unbounded, check_options
from lp_models.solver.standard_form import NotLinear, solve_linear
from lp_models.stopping import Stop

_GAP_OPTIONS = {
    "highs": "mip_rel_gap",
    "cbc": "ratioGap",
    "glpk": "mipgap",
    "gurobi": "MIPGap",
    "cplex": "mip_tolerances_mipgap",
    "scip": "limits/gap",
}


@dataclass(frozen=True)
class SolveReport:
    """How a solve ended. The solution itself is in the model."""

    objective: float
    minimized: bool
    status: Status
    gap: float | None


@contextmanager
def relaxing(model: Any) -> Iterator[None]:
    """A context in which the model's whole variables may take fractions."""
    whole = [each for each in model.component_data_objects(pyo.Var) if each.is_integer()]
    before = [(each.domain, each._lb, each._ub) for each in whole]  # `lower` has the domain's too
    for variable in whole:
        variable.bounds = variable.lower, variable.upper
        variable.domain = pyo.Reals
    try:
        yield
    finally:
        for variable, (domain, lower, upper) in zip(whole, before, strict=True):
            variable.domain, variable.bounds = domain, (lower, upper)


def objective_of(model: Any) -> Any:
    """A model's one active objective. An error's message completes "The model ..."."""
    if not isinstance(model, pyo.Block) or not model.is_constructed():
        raise PlanningError(f"is a {type(model).__name__}. Return a Pyomo ConcreteModel.")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise PlanningError(f"has {len(objectives)} active objectives. Give it exactly one.")
    return objectives[0]


def solve(model: Any, settings: SolverSettings, seconds: float = math.inf) -> SolveReport:
    """Load the best solution into the model. An error's message completes "The model ..."."""
    objective = objective_of(model)
    try:
        status, bound = _solve(model, settings, seconds)
    except Infeasible as error:
        detail = f" {error}".rstrip()
        raise Infeasible(
            f"is infeasible.{detail} Check it against the last stored parameters, or let the "
            "constraints that they tighten be broken at a cost. --write-model keeps the model."
        ) from error
    except Unbounded as error:
        raise Unbounded("is unbounded. Give its variables bounds, or check the signs.") from error
    _tidy(model)
    value = float(pyo.value(objective))
    sign = 1 if objective.is_minimizing() else -1
    known = bound is not None and math.isfinite(bound)
    gap = relative_gap(sign * value, sign * bound) if bound is not None and known else None
    if status == "optimal" and (gap or 0.0) > 2 * PROVEN_GAP:
        status = "feasible"
    return SolveReport(value, sign > 0, status, gap)


def check_solver(settings: SolverSettings) -> None:
    """Raise if the named solver cannot be used, or HiGHS lacks an option."""
    if settings.name is None:
        check_options(settings.options)
    else:
        _pyomo_solver(settings.name, settings)


def _solve(model: Any, settings: SolverSettings, seconds: float) -> tuple[Status, float | None]:
    if settings.name is not None:
        return _solve_through_pyomo(model, settings.name, settings, seconds)
    try:
        return solve_linear(model, settings, Stop(monotonic() + seconds))
    except NotLinear as refusal:
        try:
            return _solve_through_pyomo(model, "highs", settings, seconds)  # it takes a convex QP
        except (Infeasible, Unbounded, NoPlanInTime):
            raise
        except PlanningError:
            raise PlanningError(
                f"is no LP or MIP: {' '.join(str(refusal).split())} Write it with linear terms, "
                "or name a `solver` that takes it."
            ) from refusal


def _solve_through_pyomo(
    model: Any, name: str, settings: SolverSettings, seconds: float
) -> tuple[Status, float | None]:
    solver, options = _pyomo_solver(name, settings)
    limit = {"timelimit": math.ceil(seconds)} if math.isfinite(seconds) else {}
    try:
        results = solver.solve(model, load_solutions=False, options=options, **limit)
    except Exception as error:
        raise PlanningError(f"could not be solved by {name}: {error}") from error
    ended = results.solver.termination_condition
    if ended in (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded):
        raise Infeasible
    if ended == TerminationCondition.unbounded:
        raise Unbounded
    late = ended == TerminationCondition.maxTimeLimit
    if not len(results.solution):
        raise NoPlanInTime if late else PlanningError(f"got no solution from {name} ({ended}).")
    with LoggingIntercept(module="pyomo", level=logging.WARNING):  # of a solve that ended early
        model.solutions.load_from(results)
    side = "lower_bound" if objective_of(model).is_minimizing() else "upper_bound"
    bound = getattr(results.problem, side, None)
    proven = pyo.check_optimal_termination(results)
    status: Status = "optimal" if proven else "time_limit" if late else "feasible"
    return status, bound if isinstance(bound, int | float) else None


def _pyomo_solver(name: str, settings: SolverSettings) -> tuple[Any, dict[str, Any]]:
    """The solver, and its options with the gap among them."""
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
        if solver is None or not solver.available(exception_flag=False):
            raise PlanningError(
                f"Pyomo finds no solver {name!r}. Install it, or leave `solver` out for HiGHS."
            )
    if settings.mip_gap is None:
        return solver, dict(settings.options)
    for family, option in _GAP_OPTIONS.items():
        if family in name:
            return solver, {option: settings.mip_gap, **settings.options}
    raise PlanningError(f"Give the gap of {name} in `solver_options`, under its own name there.")


def _tidy(model: Any) -> None:
    """Make whole variables exactly whole, and give a value to those that no row mentions."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.fixed:
            continue
        value = variable.value
        if value is None:
            lower, upper = variable.bounds
            value = min(max(0.0, lower or 0.0), math.inf if upper is None else upper)
        value = float(round(value) if variable.is_integer() else value) + 0.0  # and no −0
        variable.set_value(value, skip_validation=True)
