"""The scenario that a run had."""

from dataclasses import replace
from pathlib import Path

from hybrid.core.errors import UsageError
from hybrid.scenario import Scenario, restore
from hybrid.store import RunRecord
from hybrid.store.forecast import stored_forecaster


def stored_scenario(record: RunRecord) -> Scenario:
    tables, facts = record.inputs(), record.facts()
    if not tables:
        what = "ran a coupling" if facts["model"] == "coupling" else "optimized a Python function"
        raise UsageError(f"Run {record.id} {what}, and has no scenario.")
    scenario = restore(tables, format=facts["format"] or 1, forecaster=stored_forecaster(record))
    return replace(scenario, source=facts["source"] and Path(facts["source"]))
