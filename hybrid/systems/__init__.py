"""One adapter for each model, so that the controller treats them all alike."""

from importlib import import_module
from typing import TYPE_CHECKING

from hybrid.errors import UsageError

if TYPE_CHECKING:
    from hybrid.scenario import Scenario
    from hybrid.systems.base import System
    from sim_models.network.functions import Functions


def system_for(scenario: "Scenario", functions: "Functions | None" = None) -> "System":
    kind = scenario.kind
    adapter = getattr(import_module(f"hybrid.systems.{kind}"), f"{kind.capitalize()}System")
    if functions is None:
        return adapter(scenario)
    if kind != "network":
        raise UsageError(f"Only a network takes `functions`, and this is a {kind} scenario.")
    return adapter(scenario, functions)


def rules_table_name(model: str) -> str:
    """Where the database keeps the answer of a run on this model."""
    return "final_rules" if model == "network" else "decisions"
