"""An earlier run's rules, as those that a new run starts from."""

from contextlib import suppress

from hybrid.core.errors import ScenarioError, UsageError
from hybrid.results.run import stored_scenario
from hybrid.scenario import Scenario
from hybrid.scenario.rules_table import move_rules, read_rules
from hybrid.store import RunRecord, Store
from hybrid.systems import rules_table_name
from hybrid.systems.base import AnyRules, System
from sim_models.network.rules import Rules


def earlier_rules(
    number: int, store: Store, scenario: Scenario, system: System
) -> tuple[AnyRules, tuple[str, ...]]:
    """The rules of that run on `system`, for a network moved to this scenario's dates; and notes
    that say so.
    """
    if store.path is None or not store.path.exists():
        raise UsageError(f"To start from run {number}, name the database that holds it.")
    record = store.run(number)
    table = record.read(rules_table_name(scenario.kind))
    if table.empty:
        raise UsageError(
            f"Run {number} has no rules for a {scenario.kind} scenario to start from. "
            "Name a finished run; `hybrid runs` lists them."
        )
    if scenario.kind != "network":
        return system.read_rules(table), ()
    earlier = stored_scenario(record)
    if _route_keys(earlier).isdisjoint(_route_keys(scenario)):
        raise UsageError(
            f"Run {number}, of {earlier.name!r}, shares no route with this scenario. "
            "Name a run of the same network; `hybrid runs` lists them."
        )
    run_out = _run_out_rules(record, earlier)
    rules, notices = move_rules(earlier, table, scenario, system.starting_rules(), run_out)
    return rules, (" ".join([f"It started from the rules of run {number}.", *notices]),)


def _run_out_rules(record: RunRecord, earlier: Scenario) -> Rules | None:
    """The best iteration's rules, which go on past the horizon. Without them, a plan's last lot
    would be ordered again in every period."""
    iteration = record.facts()["best_iteration"]
    if iteration is None or not earlier.planning_model.periods > earlier.model.periods:
        return None
    table = record.read("rules", iteration).drop(columns="iteration", errors="ignore")
    with suppress(ScenarioError):  # another version's run-out may have been longer
        return None if table.empty else read_rules(earlier.planning_model, table)
    return None


def _route_keys(scenario: Scenario) -> set[tuple[str, str, str]]:
    return set(map(scenario.model.route_key, range(len(scenario.model.routes))))
