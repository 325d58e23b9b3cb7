"""The library's calls that do the work. For any option, None stands for its default."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from hybrid.api.backtest_result import result_of
from hybrid.api.result import Comparison, Result
from hybrid.controller.batch import carry_out
from hybrid.controller.job import Job, stored_options
from hybrid.controller.methods import labelled_jobs
from hybrid.controller.resuming import has_more_to_do, job_to_resume, nothing_to_do
from hybrid.controller.spreading import workers_for
from hybrid.controller.surprises import simulate_surprises
from hybrid.core.clock import Clock
from hybrid.core.errors import Fault, UsageError
from hybrid.core.options import DEFAULT_DB, sort_arguments, whole_number
from hybrid.core.workers import Workers
from hybrid.coupling.definition import Coupling, given_values
from hybrid.coupling.locating import is_address, scenario_of
from hybrid.coupling.rows import to_rows
from hybrid.progress import Progress
from hybrid.scenario import Scenario, expand, load
from hybrid.store import Store
from hybrid.store.backtest import is_backtest

if TYPE_CHECKING:
    from sim_models.network.functions import Functions

PathLike = str | os.PathLike[str]
ScenarioLike = Scenario | PathLike
ModelLike = ScenarioLike | Coupling
_MOST_SEEDS = 1_000


def run(
    scenario: ModelLike,
    loop: str | Callable[..., Any] | None = None,
    *,
    planner: str | None = None,
    outer: str | Callable[..., Any] | None = None,
    iterations: int | None = None,
    budget: int | None = None,
    start: int | None = None,
    minimize: Any = None,
    maximize: Any = None,
    goals: Any = None,
    constraints: Any = None,
    loop_options: Mapping[str, Any] | None = None,
    model_hook: Callable[..., None] | None = None,
    write_model: PathLike | None = None,
    seed: int = 1,
    replications: int | None = None,
    time_limit: float | None = None,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    functions: "Functions | None" = None,
    progress: Progress | None = None,
    db: PathLike | None = None,
    **unknown: Any,
) -> Result:
    """Look for the best rules, and evaluate them on draws that the loop has not seen.

    Ctrl-C returns the best rules so far, with the status `interrupted`.

    Args:
        scenario: A Scenario, a folder, a workbook, or the name of a bundled example; or a
            Coupling, which may also be named as `module:name`.
        loop: `hybrid` (a network's default), `paper` (a coupling's) or `once`; a search: `sa`,
            `spsa`, `aspsa`, `ga`, `nsga2` or `nrs`; `foresight`; or a function of your own.
        outer: A search to put around `paper`. It moves a coupling's variables, or the margins.
        planner: `lp` (the default) or `mip`.
        iterations: The most iterations.
        budget: The replications that a search may spend.
        start: An earlier run in `db`, from whose rules to start.
        minimize, maximize: What a search optimizes: a measure, or a dict of their weights.
        goals: Targets for a search to come near, by measure.
        constraints: Limits for a search to keep, such as `["fill_rate>=0.95"]`.
        loop_options: The loop's own settings, such as `{"damping": 0.5}`.
        model_hook: Called with each Pyomo model, to add to it before it is solved.
        write_model: An .lp or .mps file for the planner's model. Each iteration's is kept too.
        seed: The seed of all draws. It decides the result, unless a time limit cuts the work.
        replications: For the reported cost. By default 1,000, or fewer for a large model; 200 for
            a coupling.
        time_limit: Seconds for the whole run.
        engine: What simulates: `auto`, `simpy` or `compiled`.
        workers: How many local processes share the work. By default every core is used, and your
            own functions stay in this process. It never changes the result.
        scheduler: The address of a Dask scheduler, whose workers share the work.
        executor: A `concurrent.futures.Executor` to share the work, `workers` wide.
        functions: Your own delays, costs and ordering policy, for the SimPy model.
        progress: Called with each event of `hybrid.progress`.
        db: The SQLite file that keeps the run. Without one, it is kept in memory.
    """
    options, hooks = sort_arguments(options_among(locals()))
    with Store(db) as store:
        return _execute(Job.to_run(as_model(scenario), options, hooks, store), store)


def simulate(
    scenario: ModelLike,
    rules: pd.DataFrame | PathLike | Mapping[str, Any] | None = None,
    *,
    seed: int = 1,
    replications: int | None = None,
    time_limit: float | None = None,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    functions: "Functions | None" = None,
    progress: Progress | None = None,
    db: PathLike | None = None,
    **unknown: Any,
) -> Result:
    """Evaluate rules: those given, else the scenario's own, else ones derived from its data.

    `rules` is a `rules` table, such as `result.rules`, or its file; for a coupling, a dict. The
    options are as in `run`.
    """
    options, hooks = sort_arguments(options_among(locals()))
    for name, value in unknown.items():
        if value is not None:
            raise UsageError(f"`simulate` only evaluates rules; `{name}` is an option of `run`.")
    scenario = as_model(scenario)
    warnings: tuple[Fault, ...] = ()
    if scenario.kind == "coupling":
        if not (rules is None or isinstance(rules, pd.DataFrame)):
            rules = to_rows(given_values("rules", rules), "rule")
    elif isinstance(rules, str | os.PathLike):
        rules, warnings, notices = scenario.read_rules_file(Path(rules))
        for text in (*notices, *(f"Warning: {warning}" for warning in warnings)):
            hooks.announce(text)
    elif rules is not None and not isinstance(rules, pd.DataFrame):
        raise UsageError("Give `rules` as a DataFrame, such as `result.rules`, or as a file.")
    job = replace(Job.to_evaluate(scenario, options, hooks, rules), rules_warnings=warnings)
    with Store(db) as store:
        return _execute(job, store)


def compare(
    scenarios: ModelLike | Sequence[ModelLike],
    methods: Sequence[Any] | str | None = None,
    *,
    seeds: int | None = None,
    loop: str | Callable[..., Any] | None = None,
    planner: str | None = None,
    outer: str | Callable[..., Any] | None = None,
    iterations: int | None = None,
    budget: int | None = None,
    start: int | None = None,
    minimize: Any = None,
    maximize: Any = None,
    goals: Any = None,
    constraints: Any = None,
    loop_options: Mapping[str, Any] | None = None,
    model_hook: Callable[..., None] | None = None,
    seed: int = 1,
    replications: int | None = None,
    time_limit: float | None = None,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    functions: "Functions | None" = None,
    progress: Progress | None = None,
    db: PathLike | None = None,
    **unknown: Any,
) -> Comparison:
    """Run each method on each scenario, and evaluate all on the same draws.

    A method is `[outer+]loop[:planner]`, `simulate` for the starting rules, or `foresight` for a
    lower bound. By default the methods are `loop` with the LP and with the MIP; for several
    scenarios, `loop` alone. `seeds` repeats each so many times, from `seed` up, and differences
    then carry the searches' own noise. The other options are as in `run`, and hold for each run.
    A folder of scenarios, or the set `chains`, stands for them all.

    Each scenario is planned knowing all that is in it, a dated outage too. So the result's
    `surprises` give what the first scenario's rules would cost in each other network, unchanged.
    """
    arguments = options_among(locals())
    del arguments["seeds"]
    options, hooks = sort_arguments(arguments)
    seeds = None if seeds is None else whole_number("seeds", seeds, 1, _MOST_SEEDS)
    given = scenarios if isinstance(scenarios, list | tuple) else [scenarios]
    several = [member for each in given for member in _members(each)]
    with Store(db) as store:
        models = [as_model(each) for each in several]
        jobs = labelled_jobs(models, methods, seeds, options, hooks, store)
        with workers_for([job for _, job in jobs]) as pool:
            with store.transaction():
                number = store.create_comparison()
                runs = [(job, job.register(store, number, label)) for label, job in jobs]
            carry_out(runs, pool)
            at_hand = {record.id: job.scenario for job, record in runs}
            simulate_surprises(store.comparison(number), hooks, pool, at_hand)
        return Comparison(store.comparison(number))


def resume(
    run: int | None = None,
    *,
    db: PathLike = DEFAULT_DB,
    iterations: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    coupling: Coupling | PathLike | None = None,
    loop: Callable[..., Any] | None = None,
    outer: Callable[..., Any] | None = None,
    functions: "Functions | None" = None,
    model_hook: Callable[..., None] | None = None,
    progress: Progress | None = None,
    **unknown: Any,
) -> Result:
    """Go on with a run, to the result that it would have reached unbroken.

    By default, the last unfinished one, and with it the rest of its comparison. Python objects are
    not stored: pass again any `loop`, `outer`, `functions` and `model_hook` of your own, and a
    `coupling` that is not at the top level of a module. A finished run is returned as it is, unless
    `iterations` lifts the limit at which it stopped, or its last parameters or rules were edited.
    """
    arguments = options_among(locals())
    _, hooks = sort_arguments({n: each for n, each in arguments.items() if n != "coupling"})
    with Store.existing(db) as store:
        record = store.run_to_resume() if run is None else store.run(run)
        comparison = record.facts()["comparison"]
        compared = store.comparison(comparison) if comparison else [record]
        records = compared if run is None else [record]
        records = [each for each in records if has_more_to_do(each, arguments)]
        if not records:
            if not (comparison and simulate_surprises(compared, hooks, Workers())):
                hooks.announce(nothing_to_do(record))
            return result_of(record)
        if is_backtest(record):
            from hybrid.controller.backtest.execution import resume_backtest

            resume_backtest(record, arguments)
            return result_of(record)
        jobs = [job_to_resume(store, each, arguments) for each in records]
        with workers_for(jobs) as pool:
            for job, each in zip(jobs, records, strict=True):
                each.take_over(stored_options(job.options))
            carry_out(list(zip(jobs, records, strict=True)), pool)
            if comparison:
                simulate_surprises(compared, hooks, pool)
        return Result(record)


def options_among(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The options among a call's parameters.

    Unknown keywords are kept, so that each gets an error that says what was probably meant.
    """
    others = ("scenario", "scenarios", "rules", "methods", "run", "db", "unknown")
    known = {name: value for name, value in parameters.items() if name not in others}
    return known | parameters["unknown"]


def _members(scenario: Any) -> list[Any]:
    return expand(scenario) if isinstance(scenario, str | os.PathLike) else [scenario]


def as_model(given: Any) -> Scenario:
    """The scenario that was given, or a coupling wrapped as one."""
    return (
        scenario_of(given)
        if isinstance(given, Coupling) or is_address(given)
        else as_scenario(given)
    )


def as_scenario(scenario: Any) -> Scenario:
    if isinstance(scenario, Scenario):
        return scenario
    if not isinstance(scenario, str | os.PathLike):
        raise UsageError(
            f"Give a Scenario, a path or an example's name, not a {type(scenario).__name__}. "
            "hybrid.Scenario.from_tables makes a Scenario of DataFrames."
        )
    return load(scenario)


def _execute(job: Job, store: Store) -> Result:
    with workers_for([job]) as pool:
        clock = Clock()
        record = job.register(store)
        carry_out([(job, record)], pool, clock.elapsed)
    return Result(record)
