"""The planners: a deterministic planning problem in, a plan out."""

import sys
import threading
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lp_models.plan import NoPlanInTime, Plan, PlanningError, PlanningInterrupted
from lp_models.problem import (
    PlanningLane,
    PlanningLoad,
    PlanningResource,
    PlanningRoute,
    PlanningSite,
    PlanningStock,
    PriceTier,
    Problem,
)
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
    """Import the Planner when it is asked for: Pyomo is slow to import, and few commands
    need it."""
    if name != "Planner":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    _import_pyomo_lightly()
    from lp_models.planner import Planner

    return Planner


def _import_pyomo_lightly() -> None:
    """Import Pyomo without scipy.stats.

    Where Pyomo finds SciPy loaded, it imports scipy.stats too. That takes twice as long as
    Pyomo itself, and no model needs it. Otherwise Pyomo puts it off until it is asked for.
    SciPy is hidden only where no other thread could then import a second, broken copy of it.
    """
    alone = threading.active_count() == 1
    if alone and "pyomo" not in sys.modules and (scipy := sys.modules.pop("scipy", None)):
        try:
            import_module("pyomo.common.dependencies")
        finally:
            sys.modules["scipy"] = scipy
