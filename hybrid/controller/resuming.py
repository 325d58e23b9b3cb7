"""A stored run as a job again, from the database alone."""

from collections.abc import Mapping
from typing import Any

from hybrid.controller.job import Job, needed_again
from hybrid.core.errors import UsageError
from hybrid.core.options import PLANNING_LOOPS, sort_arguments
from hybrid.results.inputs import stored_scenario
from hybrid.store import RunRecord, Store
from hybrid.systems import rules_table_name

_PLACE = ("workers", "scheduler", "executor")  # belong to the moment, not to the run
_MAY_BE_GIVEN = (*_PLACE, "progress", "iterations", "time_limit", "loop", "functions", "model_hook")


def has_more_to_do(record: RunRecord, arguments: Mapping[str, Any]) -> bool:
    """A fixed-point loop that met its iteration limit goes on under a higher one."""
    facts = record.facts()
    return facts["status"] != "finished" or (
        facts["stopped"] == "iterations"
        and facts["loop"] in ("hybrid", "paper")
        and (arguments.get("iterations") or 0) > record.iterations()[-1].iteration
    )


def job_to_resume(store: Store, record: RunRecord, arguments: Mapping[str, Any]) -> Job:
    """It checks the request, and changes nothing."""
    facts = record.facts()
    given = {name: value for name, value in arguments.items() if value is not None}
    _refuse_changes(facts, given)
    if process := record.busy_process():
        raise UsageError(
            f"Run {record.id} is still under way, in process {process}. Let it end, or stop it."
        )
    kept = {name: value for name, value in facts["options"].items() if name not in _PLACE}
    options, hooks = sort_arguments(kept | given)
    if needed_again(options, hooks) != facts["hooks"]:
        raise UsageError(_hooks_differ(record.id, facts["hooks"]))
    scenario = stored_scenario(record)
    if options.loop is None:
        rules = record.read(rules_table_name(scenario.kind))
        return Job.to_evaluate(scenario, options, hooks, None if rules.empty else rules)
    return Job.to_run(scenario, options, hooks, store)


def _refuse_changes(facts: Mapping[str, Any], given: Mapping[str, Any]) -> None:
    if facts["model"] == "function":
        raise UsageError(
            f"Run {facts['id']} optimized a Python function. To go on with it, call "
            f"hybrid.optimize as before, with resume={facts['id']}."
        )
    allowed = set(_MAY_BE_GIVEN)
    if facts["loop"] not in PLANNING_LOOPS:
        allowed.remove("iterations")  # a search replays its steps, which depend on their number
    if "loop" not in facts["hooks"]:
        allowed.remove("loop")
    if refused := [name for name in given if name not in allowed]:
        raise UsageError(
            f"A resume of run {facts['id']} cannot change {' or '.join(refused)}. "
            "Start a new run for that."
        )


def _hooks_differ(number: int, needed: list[str]) -> str:
    if not needed:
        return f"Run {number} was started without Python functions, so resume it without them."
    arguments = "".join(f", {name}=..." for name in needed)
    return (
        f"Run {number} used Python objects, which are not stored. Pass the same ones again, "
        f"from Python: hybrid.resume({number}, db=...{arguments})."
    )
