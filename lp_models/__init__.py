"""The planners: a deterministic planning problem in, a plan out."""

from typing import TYPE_CHECKING, Any

from lp_models.plan import NoPlanInTime, Plan, PlanningError, PlanningInterrupted
from lp_models.problem import Lane, Problem, Resource, Route, Site, Stock
from lp_models.settings import SolverSettings

if TYPE_CHECKING:
    from lp_models.planner import Planner

__all__ = [
    "Lane",
    "NoPlanInTime",
    "Plan",
    "Planner",
    "PlanningError",
    "PlanningInterrupted",
    "Problem",
    "Resource",
    "Route",
    "Site",
    "SolverSettings",
    "Stock",
]


def __getattr__(name: str) -> Any:
    """Pyomo is slow to import, and most commands need only the types."""
    if name != "Planner":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from lp_models.planner import Planner

    return Planner
