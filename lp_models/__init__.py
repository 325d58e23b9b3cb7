"""The planners: a deterministic planning problem in, a plan out."""

from typing import TYPE_CHECKING, Any

from lp_models.elements import (
    PlanningLane,
    PlanningLoad,
    PlanningResource,
    PlanningRoute,
    PlanningSite,
    PlanningStock,
    PriceTier,
)
from lp_models.plan import NoPlanInTime, Plan, PlanningError, PlanningInterrupted
from lp_models.problem import Problem
from lp_models.settings import SolverSettings

if TYPE_CHECKING:
    from lp_models.planner import Planner

# The names under which these were released.
Lane, Resource, Route = PlanningLane, PlanningResource, PlanningRoute
Site, Stock = PlanningSite, PlanningStock

__all__ = [
    "Lane",
    "NoPlanInTime",
    "Plan",
    "Planner",
    "PlanningError",
    "PlanningInterrupted",
    "PlanningLane",
    "PlanningLoad",
    "PlanningResource",
    "PlanningRoute",
    "PlanningSite",
    "PlanningStock",
    "PriceTier",
    "Problem",
    "Resource",
    "Route",
    "Site",
    "SolverSettings",
    "Stock",
]


def __getattr__(name: str) -> Any:
    """Import the Planner when it is asked for, as Pyomo is slow to import."""
    if name != "Planner":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from lp_models.planner import Planner

    return Planner
