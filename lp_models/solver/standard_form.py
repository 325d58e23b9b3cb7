"""Solving any linear Pyomo model with HiGHS.

Pyomo's own interface would do, but it turns Ctrl-C into a failed solve, passes over unknown
options, and redirects the process's output, which two threads cannot do at once.
"""

import math
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Outcome
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core import Suffix
from pyomo.repn.plugins import standard_form

from lp_models.plan import Infeasible, NoPlanInTime, PlanningError, Status
from lp_models.settings import SolverSettings
from lp_models.solver.branching import PROVEN_GAP
from lp_models.solver.running import INFEASIBLE, PATIENCE, Unbounded, configure, failure, load, run
from lp_models.stopping import Stop


class NotLinear(PlanningError):
    """The model has terms or components that no LP or MIP has."""


def solve_linear(model: Any, settings: SolverSettings, stop: Stop) -> tuple[Status, float | None]:
    """Load the solution into the model, and return the status and a MIP's bound."""
    try:
        form = _compile(model)
    except InfeasibleConstraintException as error:
        raise Infeasible(str(error)) from error
    except (ValueError, TypeError) as error:
        raise NotLinear(str(error)) from error
    if not form.columns:
        return "optimal", None
    highs = _load_form(form)
    gap = PROVEN_GAP if settings.mip_gap is None else settings.mip_gap
    configure(highs, **{"mip_rel_gap": gap, "time_limit": stop.seconds_left, **settings.options})
    cut_short = run(highs, stop.after(stop.seconds_left + PATIENCE))
    if cut_short is not None:
        raise KeyboardInterrupt if cut_short == "interrupted" else NoPlanInTime
    status, solution = _status(highs), highs.getSolution()
    for variable, value in zip(form.columns, solution.col_value, strict=True):
        variable.set_value(value, skip_validation=True)
    if any(variable.is_integer() for variable in form.columns):
        return status, highs.getInfo().mip_dual_bound
    _import(model, "dual", [row.constraint for row in form.rows], solution.row_dual)
    _import(model, "rc", form.columns, solution.col_dual)
    return status, None


def _compile(model: Any) -> Any:
    """A model's matrices, with equalities kept as they are. Pyomo 6.11 renamed that option."""
    formats = getattr(standard_form, "StandardFormFormat", None)
    mixed = {"format": formats.MIXED_STANDARD_FORM} if formats else {"mixed_form": True}
    return standard_form.LinearStandardFormCompiler().write(model, set_sense=None, **mixed)


def _load_form(form: Any) -> highspy.Highs:
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float)  # None is NaN
    side, limits = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    return load(
        form.c.toarray()[0],
        float(form.c_offset[0]),
        (np.fmax(bounds[:, 0], -math.inf), np.fmin(bounds[:, 1], math.inf)),
        form.A.tocsr(),
        (np.where(side <= 0, limits, -math.inf), np.where(side >= 0, limits, math.inf)),
        np.array([variable.is_integer() for variable in form.columns]),
        maximize=not form.objectives[0].is_minimizing(),
    )


def _status(highs: highspy.Highs) -> Status:
    outcome = highs.getModelStatus()
    if outcome == Outcome.kUnboundedOrInfeasible:  # presolve cannot tell which
        configure(highs, presolve="off")
        run(highs, Stop().after(PATIENCE))
        outcome = highs.getModelStatus()
        outcome = outcome if outcome == Outcome.kInfeasible else Outcome.kUnbounded
    if outcome == Outcome.kUnbounded:
        raise Unbounded
    if outcome in INFEASIBLE:
        raise Infeasible
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        raise NoPlanInTime if outcome == Outcome.kTimeLimit else failure(highs)
    statuses: dict[Outcome, Status] = {
        Outcome.kOptimal: "optimal",
        Outcome.kTimeLimit: "time_limit",
    }
    return statuses.get(outcome, "feasible")


def _import(model: Any, name: str, components: list[Any], values: list[float]) -> None:
    """Fill the model's suffix of that name, if it has one. A range has a row for each side."""
    suffix = model.component(name)
    if isinstance(suffix, Suffix) and suffix.import_enabled():
        suffix.clear()
        for component, value in zip(components, values, strict=True):
            suffix[component] = suffix.get(component, 0.0) + value
