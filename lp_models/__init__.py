"""The planners: a deterministic planning problem in, a plan out."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lp_models.plan import NoPlanInTime, Plan, PlanningError, PlanningInterrupted
from lp_models.problem import Lane, Load, PriceTier, Problem, Resource, Route, Site, Stock
from lp_models.settings import SolverSettings

if TYPE_CHECKING:
    from lp_models.planner import Planner

__all__ = [
    "Lane",
    "Load",
    "NoPlanInTime",
    "Plan",
    "Planner",
    "PlanningError",
    "PlanningInterrupted",
    "PriceTier",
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
    _import_pyomo_lightly()
    from lp_models.planner import Planner

    return Planner


def _import_pyomo_lightly() -> None:
    """Where Pyomo finds SciPy loaded, it imports scipy.stats too. That takes twice as long as
    Pyomo itself, and no model needs it. Otherwise Pyomo puts it off until it is asked for."""
    if "pyomo" not in sys.modules and (scipy := sys.modules.pop("scipy", None)):
        try:
            import_module("pyomo.common.dependencies")
        finally:
            sys.modules["scipy"] = scipy
