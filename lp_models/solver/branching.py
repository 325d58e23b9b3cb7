"""Solving a MIP, whose incumbent is kept however the solve ends."""

import math
from copy import copy
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Outcome

from lp_models.arrays import TOLERANCE, Flags, Floats
from lp_models.model.inequalities import Cuts
from lp_models.model.matrix import Matrix
from lp_models.plan import Status
from lp_models.solver.running import (
    INFEASIBLE,
    PATIENCE,
    SolverFailure,
    Unbounded,
    check,
    configure,
    failure,
    run,
)
from lp_models.solver.scaling import ScaledMatrix
from lp_models.stopping import Stop

PROVEN_GAP = 1e-6  # a plan this close to the bound is called optimal

# For a small MIP that starts from a good plan: HiGHS's own heuristics would only delay it.
BRIEF_SEARCH: dict[str, Any] = {
    "mip_rel_gap": 2e-5,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True, eq=False)
class BranchingResult:
    """What branch and bound ended with. An infeasible MIP has no values and an infinite bound."""

    values: Floats | None
    objective: float
    bound: float
    status: Status
    work: int  # simplex iterations: a measure of effort that is the same on every run


def branch_and_bound(
    scaled: ScaledMatrix,
    bounds: tuple[Floats, Floats],
    cuts: Cuts | None,
    start: Floats | None,
    stop: Stop,
    **options: Any,
) -> BranchingResult:
    """Solve the MIP within other bounds. Ctrl-C is not raised here: the status reports it.

    The start may leave columns open, as NaN.
    """
    highs = scaled.load(*bounds, integer=True)
    if cuts:
        scaled.add(highs, cuts)
    configure(highs, **{"mip_rel_gap": PROVEN_GAP, "mip_abs_gap": 0.0, **options})
    configure(highs, **scaled.matrix.settings.options)  # the user's come before ours
    configure(highs, time_limit=stop.seconds_left)
    if start is not None:
        known = np.flatnonzero(~np.isnan(start)).astype(np.int32)
        within = np.clip(start, *bounds) / scaled.units
        check(highs.setSolution(known.size, known, within[known]), "a first plan")
    latest = [BranchingResult(None, math.inf, -math.inf, "feasible", 0)]

    def keep(event: Any) -> None:
        found = event.data_out
        values = np.multiply(found.mip_solution, scaled.units)
        objective = found.objective_function_value * scaled.money
        latest[0] = BranchingResult(values, objective, -math.inf, "feasible", 0)

    highs.cbMipImprovingSolution.subscribe(keep)
    stopped = run(highs, stop.after(stop.seconds_left + PATIENCE / 2))
    if stopped is not None:
        return BranchingResult(latest[0].values, latest[0].objective, -math.inf, stopped, 0)
    return _read_result(highs, scaled)


def try_branching(*problem: Any, **options: Any) -> BranchingResult:
    """Branch and bound for a caller that has a plan already: a failure merely finds nothing."""
    try:
        return branch_and_bound(*problem, **options)
    except SolverFailure:
        return BranchingResult(None, math.inf, -math.inf, "feasible", 0)


def drop_needless_lots(matrix: Matrix, values: Floats, releases: Flags, stop: Stop) -> Floats:
    """The solution without the lots that cost nothing and serve nothing."""
    if not (releases & (matrix.cost <= 0) & (values > matrix.lower + TOLERANCE)).any():
        return values
    values = np.clip(np.where(matrix.integer, values.round(), values), matrix.lower, matrix.upper)
    lower = np.where(matrix.cost < 0, values, matrix.lower)
    upper = np.where(releases | (matrix.cost > 0), values, matrix.upper)  # so that no cost rises
    amounts = copy(matrix)
    amounts.cost, amounts.offset = releases / matrix.units, 0.0
    found = try_branching(
        ScaledMatrix(amounts), (lower, upper), None, values, stop, mip_max_nodes=20, **BRIEF_SEARCH
    )
    if found.status == "interrupted":
        raise KeyboardInterrupt
    return values if found.values is None else found.values


def _read_result(highs: highspy.Highs, scaled: ScaledMatrix) -> BranchingResult:
    outcome, info = highs.getModelStatus(), highs.getInfo()
    work = max(info.simplex_iteration_count, 0)
    if outcome == Outcome.kUnbounded:
        raise Unbounded
    if outcome in INFEASIBLE:
        return BranchingResult(None, math.inf, math.inf, "optimal", work)
    statuses: dict[Outcome, Status] = {
        Outcome.kOptimal: "optimal",
        Outcome.kTimeLimit: "time_limit",
        Outcome.kSolutionLimit: "feasible",  # the limit on nodes
    }
    if outcome not in statuses:
        raise failure(highs)
    status, bound = statuses[outcome], info.mip_dual_bound * scaled.money
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return BranchingResult(None, math.inf, bound, status, work)
    values = np.multiply(highs.getSolution().col_value, scaled.units)
    return BranchingResult(
        values, info.objective_function_value * scaled.money, bound, status, work
    )
