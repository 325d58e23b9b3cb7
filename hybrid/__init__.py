"""Plan supply chains under uncertainty, by alternating simulation and LP/MIP models.

Each name is imported when it is first used, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybrid.api import compare, resume, run, simulate
    from hybrid.comparison import Comparison
    from hybrid.errors import HybridError, ScenarioError, UsageError
    from hybrid.intervals import Estimate
    from hybrid.loops.base import Finding, Run
    from hybrid.results import Result
    from hybrid.scenario import Scenario, load
    from hybrid.search.evaluator import Evaluator
    from hybrid.search.optimize import Found, optimize
    from hybrid.search.variables import Integer, Real
    from hybrid.stored import open_comparison, open_run, runs
    from sim_models.network.functions import Functions, Review, Shipment, StockState

__all__ = [
    "Comparison",
    "Estimate",
    "Evaluator",
    "Finding",
    "Found",
    "Functions",
    "HybridError",
    "Integer",
    "Real",
    "Result",
    "Review",
    "Run",
    "Scenario",
    "ScenarioError",
    "Shipment",
    "StockState",
    "UsageError",
    "compare",
    "load",
    "open_comparison",
    "open_run",
    "optimize",
    "resume",
    "run",
    "runs",
    "simulate",
]

_HOMES = {
    "hybrid.api": ("compare", "resume", "run", "simulate"),
    "hybrid.comparison": ("Comparison",),
    "hybrid.errors": ("HybridError", "ScenarioError", "UsageError"),
    "hybrid.intervals": ("Estimate",),
    "hybrid.loops.base": ("Finding", "Run"),
    "hybrid.results": ("Result",),
    "hybrid.scenario": ("Scenario", "load"),
    "hybrid.search.evaluator": ("Evaluator",),
    "hybrid.search.optimize": ("Found", "optimize"),
    "hybrid.search.variables": ("Integer", "Real"),
    "hybrid.stored": ("open_comparison", "open_run", "runs"),
    "sim_models.network.functions": ("Functions", "Review", "Shipment", "StockState"),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("hybrid-simopt")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'hybrid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
