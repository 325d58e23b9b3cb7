"""The only package that talks to HiGHS: scaling, time limits, Ctrl-C, and honest statuses."""

from lp_models.solver.branching import (
    BRIEFLY,
    PROVEN_GAP,
    Incumbent,
    branch_and_bound,
    try_branching,
    without_waste,
)
from lp_models.solver.running import SolverFailure, Unbounded, check_options
from lp_models.solver.scaling import Scaled
from lp_models.solver.simplex import Simplex, Solution

__all__ = [
    "BRIEFLY",
    "PROVEN_GAP",
    "Incumbent",
    "Scaled",
    "Simplex",
    "Solution",
    "SolverFailure",
    "Unbounded",
    "branch_and_bound",
    "check_options",
    "try_branching",
    "without_waste",
]
