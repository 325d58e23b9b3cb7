"""The library's calls. Each takes, by keyword, the fields of `Options` and `Hooks`."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import pandas as pd

from hybrid.api.result import Comparison, Result
from hybrid.controller.batch import carry_out
from hybrid.controller.job import Job
from hybrid.controller.methods import labelled_jobs
from hybrid.controller.resuming import has_more_to_do, reopen
from hybrid.core.errors import UsageError
from hybrid.core.options import DEFAULT_DB, Hooks, Options, sort_arguments
from hybrid.core.workers import Workers, open_workers
from hybrid.scenario import Scenario, load, read_table_file
from hybrid.store import Store

PathLike = str | os.PathLike[str]
ScenarioLike = Scenario | PathLike

_FOR_PRICING = ("seed", "replications", "time_limit", "engine", "workers", "scheduler")
_FOR_PRICING_HOOKS = ("functions", "executor", "progress")


def run(
    scenario: ScenarioLike, loop: Any = None, *, db: PathLike | None = None, **arguments: Any
) -> Result:
    """Look for the best rules, and price them on draws that the loop has not seen.

    Without `db`, the database is kept in memory. Ctrl-C returns the best rules so far.
    """
    options, hooks = sort_arguments(arguments | {"loop": loop})
    with Store(db) as store:
        return _result(Job.to_run(_loaded(scenario), options, hooks, store), store)


def simulate(
    scenario: ScenarioLike,
    rules: pd.DataFrame | PathLike | None = None,
    *,
    db: PathLike | None = None,
    **arguments: Any,
) -> Result:
    """Price rules: those given, else the scenario's own, else ones derived from its data."""
    options, hooks = sort_arguments(arguments)
    for name, value in arguments.items():
        if value is not None and name not in _FOR_PRICING + _FOR_PRICING_HOOKS:
            raise UsageError(f"`simulate` only prices rules; `{name}` is an option of `run`.")
    scenario = _loaded(scenario)
    if isinstance(rules, str | os.PathLike):
        rules = read_table_file(Path(rules), "rules", scenario.kind)
    elif rules is not None and not isinstance(rules, pd.DataFrame):
        raise UsageError("Give `rules` as a DataFrame, such as `result.rules`, or as a file.")
    with Store(db) as store:
        return _result(Job.to_price(scenario, options, hooks, rules), store)


def compare(
    scenarios: ScenarioLike | Sequence[ScenarioLike],
    methods: Sequence[Any] | str | None = None,
    *,
    db: PathLike | None = None,
    **arguments: Any,
) -> Comparison:
    """Run each `loop[:planner]` method on each scenario, and price all on the same draws.

    The methods are by default the LP and the MIP; for several scenarios, the default loop.
    """
    options, hooks = sort_arguments(arguments)
    several = scenarios if isinstance(scenarios, list | tuple) else [scenarios]
    with Store(db) as store:
        jobs = labelled_jobs([_loaded(each) for each in several], methods, options, hooks, store)
        with _workers(options, hooks) as workers:
            with store.transaction():
                number = store.create_comparison()
                runs = [(job, job.register(store, number, label)) for label, job in jobs.items()]
            carry_out(runs, workers)
        return Comparison(store.comparison(number))


def resume(run: int | None = None, *, db: PathLike = DEFAULT_DB, **arguments: Any) -> Result:
    """Go on with a run, to the result that it would have reached unbroken.

    By default, the last unfinished one, and with it the rest of its comparison. Pass again any
    Python functions that it used. A finished run is returned as it is.
    """
    options, hooks = sort_arguments(arguments)
    with Store.existing(db) as store:
        record = store.run_to_resume() if run is None else store.run(run)
        comparison = record.facts()["comparison"]
        records = store.comparison(comparison) if run is None and comparison else [record]
        records = [each for each in records if has_more_to_do(each, arguments)]
        if not records:
            hooks.announce(f"Run {record.id} is finished already.")
            return Result(record)
        with _workers(options, hooks) as workers:
            carry_out([(reopen(store, each, arguments), each) for each in records], workers)
        return Result(record)


def _loaded(scenario: Any) -> Scenario:
    if isinstance(scenario, Scenario):
        return scenario
    if not isinstance(scenario, str | os.PathLike):
        raise UsageError(
            f"Give a Scenario, a path or an example's name, not a {type(scenario).__name__}. "
            "hybrid.Scenario.from_tables makes a Scenario of DataFrames."
        )
    return load(scenario)


def _workers(options: Options, hooks: Hooks) -> AbstractContextManager[Workers]:
    return open_workers(options.workers, options.scheduler, hooks.executor)


def _result(job: Job, store: Store) -> Result:
    with _workers(job.options, job.hooks) as workers:
        record = job.register(store)
        carry_out([(job, record)], workers)
    return Result(record)
