"""A stored run as a job again, from the database alone."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from hybrid.controller.job import Job, objects_needed_again
from hybrid.core.errors import UsageError
from hybrid.core.options import PLANNING_LOOPS, sort_arguments
from hybrid.coupling.definition import Coupling
from hybrid.coupling.locating import is_address, scenario_of
from hybrid.results.inputs import stored_scenario
from hybrid.scenario import Scenario
from hybrid.store import RunRecord, Store, edits
from hybrid.systems import rules_table_name

_PLACE = ("workers", "scheduler", "executor")  # belong to the moment, not to the run
_OBJECTS = ("loop", "outer", "functions", "model_hook")
_ALWAYS_ALLOWED = (*_PLACE, "progress", "time_limit")


def has_more_to_do(record: RunRecord, arguments: Mapping[str, Any]) -> bool:
    """Whether a resume has work.

    A finished fixed-point loop goes on after an edit, or under a higher limit than it met.
    """
    facts = record.facts()
    if facts["status"] != "finished":
        return True
    if facts["loop"] not in ("hybrid", "paper") or facts["options"].get("outer"):
        return False
    last = max((each.iteration for each in record.iterations()), default=0)
    lifted = facts["stopped"] == "iterations" and (arguments.get("iterations") or 0) > last
    return lifted or bool(edits.edited_names(record, last))


def nothing_to_do(record: RunRecord) -> str:
    """What to tell the user of a finished run, who may have edited it in vain."""
    finished = f"Run {record.id} is finished already."
    if not any(edits.edited_names(record, each.iteration) for each in record.iterations()):
        return finished
    return (
        f"{finished} An edit takes effect only in the last iteration of a `paper` run that has "
        "no outer loop."
    )


def job_to_resume(store: Store, record: RunRecord, arguments: Mapping[str, Any]) -> Job:
    """The job of a stored run. It checks the request, and changes nothing."""
    facts = record.facts()
    resumed = resumed_arguments(record, arguments, _changeable_options(facts))
    coupling = resumed.pop("coupling", None)
    options, hooks = sort_arguments(resumed)
    if objects_needed_again(options, hooks) != facts["hooks"]:
        raise UsageError(_explain_hooks(record.id, facts["hooks"]))
    own = facts["model"] == "coupling"
    scenario = _find_coupling(facts, coupling) if own else stored_scenario(record)
    if options.loop is None:
        rules = record.read(rules_table_name(scenario.kind))
        return Job.to_evaluate(scenario, options, hooks, None if rules.empty else rules)
    return Job.to_run(scenario, options, hooks, store)


def resumed_arguments(
    record: RunRecord, arguments: Mapping[str, Any], also_allowed: Collection[str] = ()
) -> dict[str, Any]:
    """A run's stored options, with a resume's arguments over them.

    It refuses a run that is under way, and arguments that would change the result.
    """
    given = {name: value for name, value in arguments.items() if value is not None}
    if refused := [name for name in given if name not in (*_ALWAYS_ALLOWED, *also_allowed)]:
        raise UsageError(
            f"A resume of run {record.id} cannot change {' or '.join(refused)}. "
            "Start a new run for that."
        )
    if process := record.busy_process():
        raise UsageError(
            f"Run {record.id} is still under way, in process {process}. Let it end, or stop it."
        )
    stored = record.facts()["options"]
    return {name: value for name, value in stored.items() if name not in _PLACE} | given


def _changeable_options(facts: Mapping[str, Any]) -> set[str]:
    if facts["model"] == "function":
        raise UsageError(
            f"Run {facts['id']} optimized a Python function. To go on with it, call "
            f"hybrid.optimize as before, with resume={facts['id']}."
        )
    allowed = {*_OBJECTS, "iterations", "coupling"}
    if facts["loop"] not in PLANNING_LOOPS or facts["options"].get("outer"):
        allowed.remove("iterations")  # a search replays its steps, which depend on their number
    allowed -= {"loop", "outer"} - set(facts["hooks"])
    if facts["model"] != "coupling":
        allowed.remove("coupling")
    return allowed


def _find_coupling(facts: Mapping[str, Any], given: Any) -> Scenario:
    """The run's coupling: the one given, else the one in the file that it came from, as that is
    now.
    """
    if given is None and facts["source"] is None:
        raise UsageError(
            f"Run {facts['id']} used a coupling, whose functions are not stored. Name it again: "
            f"hybrid.resume({facts['id']}, db=..., coupling=...), or --coupling module:name."
        )
    if not (given is None or isinstance(given, Coupling) or is_address(given)):
        raise UsageError(f"Give `coupling` as a hybrid.Coupling or as module:name, not {given!r}.")
    return replace(scenario_of(given or facts["source"]), name=facts["scenario"])


def _explain_hooks(number: int, needed: list[str]) -> str:
    if not needed:
        return f"Run {number} was started without Python functions, so resume it without them."
    arguments = "".join(f", {name}=..." for name in needed)
    return (
        f"Run {number} used Python objects, which are not stored. Pass the same ones again, "
        f"from Python: hybrid.resume({number}, db=...{arguments})."
    )
