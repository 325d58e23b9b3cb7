"""The only package that talks to HiGHS: scaling, time limits, Ctrl-C, and honest statuses."""

from lp_models.solver.branching import (
    BRIEF_SEARCH,
    PROVEN_GAP,
    BranchingResult,
    branch_and_bound,
    drop_needless_lots,
    try_branching,
)
from lp_models.solver.running import SolverFailure, Unbounded, check_options
from lp_models.solver.scaling import ScaledMatrix
from lp_models.solver.simplex import LPSolution, Simplex

__all__ = [
    "BRIEF_SEARCH",
    "PROVEN_GAP",
    "BranchingResult",
    "LPSolution",
    "ScaledMatrix",
    "Simplex",
    "SolverFailure",
    "Unbounded",
    "branch_and_bound",
    "check_options",
    "drop_needless_lots",
    "try_branching",
]
