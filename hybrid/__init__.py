"""Plan supply chains under uncertainty, by alternating simulation and LP/MIP models.

Each name is imported when it is first used, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybrid.api.optimization import Found, optimize
    from hybrid.api.result import Comparison, Result
    from hybrid.api.runs import compare, resume, run, simulate
    from hybrid.api.stored import open_comparison, open_run, runs
    from hybrid.core.errors import HybridError, ScenarioError, UsageError
    from hybrid.core.intervals import Estimate
    from hybrid.loops.base import Finding, Run
    from hybrid.scenario import Scenario, load
    from hybrid.search.evaluation.evaluator import Evaluator
    from hybrid.search.problem.variables import Integer, Real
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
    "hybrid.api.runs": ("compare", "resume", "run", "simulate"),
    "hybrid.core.errors": ("HybridError", "ScenarioError", "UsageError"),
    "hybrid.core.intervals": ("Estimate",),
    "hybrid.loops.base": ("Finding", "Run"),
    "hybrid.api.result": ("Comparison", "Result"),
    "hybrid.scenario": ("Scenario", "load"),
    "hybrid.search.evaluation.evaluator": ("Evaluator",),
    "hybrid.api.optimization": ("Found", "optimize"),
    "hybrid.search.problem.variables": ("Integer", "Real"),
    "hybrid.api.stored": ("open_comparison", "open_run", "runs"),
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
