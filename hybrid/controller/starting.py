"""An earlier run's rules, as those that a new run starts from."""

from hybrid.core.errors import UsageError
from hybrid.results.run import stored_scenario
from hybrid.scenario import Scenario
from hybrid.scenario.rules_table import moved_rules
from hybrid.store import Store
from hybrid.systems import rules_table_name
from hybrid.systems.base import AnyRules, System


def earlier_rules(
    number: int, store: Store, scenario: Scenario, system: System
) -> tuple[AnyRules, tuple[str, ...]]:
    """On `system`, and for a network moved to this scenario's dates; with notes that say so."""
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
    rules, notices = moved_rules(earlier, table, scenario, system.starting_rules())
    return rules, (" ".join([f"It started from the rules of run {number}.", *notices]),)


def _route_keys(scenario: Scenario) -> set[tuple[str, str, str]]:
    return set(map(scenario.model.route_key, range(len(scenario.model.routes))))
