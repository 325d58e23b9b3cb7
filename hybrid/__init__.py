"""Plan supply chains under uncertainty, by alternating simulation and LP/MIP models.

Each name is imported when it is first used, so that importing the package is instant.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybrid.api.backtest_result import Backtest
    from hybrid.api.backtesting import backtest
    from hybrid.api.forecast import ForecastResult, forecast
    from hybrid.api.optimization import Found, optimize
    from hybrid.api.result import Comparison, Result
    from hybrid.api.runs import compare, resume, run, simulate
    from hybrid.api.stored import open_comparison, open_run, runs
    from hybrid.core.errors import HybridError, ScenarioError, UsageError
    from hybrid.core.intervals import Estimate
    from hybrid.coupling.definition import Coupling
    from hybrid.loops.base import Finding, Run
    from hybrid.scenario import Scenario, load
    from hybrid.search.evaluation.evaluator import Evaluator
    from hybrid.search.problem.variables import Integer, Real
    from sim_models.network.functions import Functions, Review, Shipment, StockState

__all__ = [
    "Backtest",
    "Comparison",
    "Coupling",
    "Estimate",
    "Evaluator",
    "Finding",
    "ForecastResult",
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
    "backtest",
    "compare",
    "forecast",
    "load",
    "open_comparison",
    "open_run",
    "optimize",
    "resume",
    "run",
    "runs",
    "simulate",
]


def __getattr__(name: str) -> Any:
    home: Any
    match name:
        case "compare" | "resume" | "run" | "simulate":
            import hybrid.api.runs as home
        case "open_comparison" | "open_run" | "runs":
            import hybrid.api.stored as home
        case "backtest":
            import hybrid.api.backtesting as home
        case "Backtest":
            import hybrid.api.backtest_result as home
        case "Comparison" | "Result":
            import hybrid.api.result as home
        case "ForecastResult" | "forecast":
            import hybrid.api.forecast as home
        case "Found" | "optimize":
            import hybrid.api.optimization as home
        case "HybridError" | "ScenarioError" | "UsageError":
            import hybrid.core.errors as home
        case "Estimate":
            import hybrid.core.intervals as home
        case "Coupling":
            import hybrid.coupling.definition as home
        case "Finding" | "Run":
            import hybrid.loops.base as home
        case "Scenario" | "load":
            import hybrid.scenario as home
        case "Evaluator":
            import hybrid.search.evaluation.evaluator as home
        case "Integer" | "Real":
            import hybrid.search.problem.variables as home
        case "Functions" | "Review" | "Shipment" | "StockState":
            import sim_models.network.functions as home
        case "__version__":
            from importlib.metadata import version

            return version("hybrid-simopt")
        case _:
            raise AttributeError(f"module 'hybrid' has no attribute {name!r}")
    return getattr(home, name)


def __dir__() -> list[str]:
    return __all__
