"""One adapter for each model, so that the controller treats them all alike."""

from typing import TYPE_CHECKING, cast

from hybrid.core.errors import UsageError

if TYPE_CHECKING:
    from hybrid.scenario import Scenario
    from hybrid.systems.base import System
    from sim_models.network.functions import Functions


def system_for(scenario: "Scenario", functions: "Functions | None" = None) -> "System":
    kind = scenario.kind
    if kind == "network":
        from hybrid.systems.network.system import NetworkSystem

        return NetworkSystem(scenario, functions)
    if functions is not None:
        raise UsageError(f"Only a network takes `functions`, and this is a {kind} scenario.")
    if kind == "coupling":
        from hybrid.systems.coupling import CouplingSystem

        return CouplingSystem(scenario.model)
    from hybrid.systems.dispatch import DispatchSystem
    from hybrid.systems.season import SeasonSystem

    return DispatchSystem(scenario) if kind == "dispatch" else SeasonSystem(scenario)


def planning_system(scenario: "Scenario", system: "System") -> "System":
    """What loops optimize: the system itself, or its horizon with a run-out after it."""
    if scenario.planning_model is scenario.model:
        return system
    from hybrid.systems.network.system import NetworkSystem

    return NetworkSystem(scenario, cast(NetworkSystem, system).functions, planning=True)


def rules_table_name(model: str) -> str:
    """Where the database keeps the answer of a run on this model."""
    return {"network": "final_rules", "coupling": "final_coupling_rules"}.get(model, "decisions")
