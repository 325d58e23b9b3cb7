"""The commands that do the work: `simulate`, `run`, `compare` and `resume`."""

from pathlib import Path
from shlex import quote
from typing import Annotated, Any

from typer import Argument, Exit, Option

import hybrid
from hybrid.cli import INTERRUPTED, flags, terminal
from hybrid.cli.steps import call_with_progress, check_out, load_model
from hybrid.core.errors import UsageError

_AS_THEY_ARE = (
    *("loop", "planner", "seed", "replications", "iterations", "budget", "time_limit"),
    *("engine", "workers", "scheduler", "start", "write_model", "db", "outer", "seeds", "coupling"),
)
_REPEATED = ("minimize", "maximize", "goals", "constraints")


def simulate(
    scenario: flags.Model,
    rules: Annotated[
        Path | None, Option("--rules", metavar="FILE", help="A rules table: CSV or a workbook.")
    ] = None,
    seed: flags.Seed = None,
    replications: flags.Replications = None,
    time_limit: flags.TimeLimit = None,
    engine: flags.Engine = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    db: flags.Db = flags.DEFAULT_DB,
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """Evaluate rules: the file's, else the scenario's, else derived ones."""
    arguments = _library_arguments(locals())
    loaded = load_model(scenario)
    check_out(out, [loaded.source, rules, db])
    technical = not _is_for_a_buyer(loaded.kind, None, None)
    outcome = call_with_progress(hybrid.simulate, loaded, rules, technical=technical, **arguments)
    finish(outcome, db, out, as_json)


def run(
    scenario: flags.Model,
    loop: flags.Loop = None,
    planner: flags.Planner = None,
    outer: flags.Outer = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    budget: flags.Budget = None,
    seed: flags.Seed = None,
    replications: flags.Replications = None,
    engine: flags.Engine = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    start: flags.Start = None,
    minimize: flags.Minimize = None,
    maximize: flags.Maximize = None,
    goals: flags.Goals = None,
    constraints: flags.Constraints = None,
    loop_options: flags.LoopOptions = None,
    write_model: Annotated[
        str | None,
        Option("--write-model", metavar="FILE", help="Keep each iteration's model: .lp or .mps."),
    ] = None,
    db: flags.Db = flags.DEFAULT_DB,
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """Look for the best rules."""
    arguments = _library_arguments(locals())
    loaded = load_model(scenario)
    check_out(out, [loaded.source, db])
    technical = not _is_for_a_buyer(loaded.kind, loop, outer)
    finish(
        call_with_progress(hybrid.run, loaded, technical=technical, **arguments), db, out, as_json
    )


def compare(
    scenarios: Annotated[
        list[str],
        Argument(
            metavar="SCENARIO...",
            help="One; or several, the base case first; or a folder of them, such as `chains`.",
        ),
    ],
    methods: Annotated[
        str | None,
        Option(
            "--methods",
            metavar="[OUTER+]LOOP[:PLANNER],...",
            help="Such as hybrid:lp,aspsa+paper:lp,sa,simulate,foresight.  "
            "[default: the LP and the MIP]",
        ),
    ] = None,
    seeds: Annotated[
        int | None,
        Option("--seeds", metavar="N", help="Repeat each method's search with so many seeds."),
    ] = None,
    loop: flags.Loop = None,
    planner: flags.Planner = None,
    outer: flags.Outer = None,
    time_limit: Annotated[
        float | None, Option("--time-limit", metavar="SECONDS", help="For each run.")
    ] = None,
    iterations: flags.Iterations = None,
    budget: flags.Budget = None,
    seed: flags.Seed = None,
    replications: flags.Replications = None,
    engine: flags.Engine = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    start: flags.Start = None,
    minimize: flags.Minimize = None,
    maximize: flags.Maximize = None,
    goals: flags.Goals = None,
    constraints: flags.Constraints = None,
    loop_options: flags.LoopOptions = None,
    db: flags.Db = flags.DEFAULT_DB,
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """Evaluate several methods, or scenarios, on the same draws."""
    arguments = _library_arguments(locals())
    from hybrid.scenario import expand

    names = [name for given in scenarios for name in expand(given)]
    loaded = [load_model(name, named=len(names) > 1) for name in names]
    check_out(out, [*(each.source for each in loaded), db])
    finish(call_with_progress(hybrid.compare, loaded, methods, **arguments), db, out, as_json)


def resume(
    run: Annotated[
        int | None,
        Argument(metavar="[RUN]", help="By default the last unfinished run, with its comparison."),
    ] = None,
    coupling: Annotated[
        str | None,
        Option("--coupling", metavar="MODULE:NAME", help="The run's coupling, if it has moved."),
    ] = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    db: flags.Db = flags.DEFAULT_DB,
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """Go on with a run that was interrupted."""
    arguments = _library_arguments(locals())
    check_out(out, [db])
    outcome = call_with_progress(hybrid.resume, run, **arguments)
    if run is None and outcome.comparison is not None:
        outcome = hybrid.open_comparison(outcome.comparison, db=db)
    finish(outcome, db, out, as_json)


def _library_arguments(given: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's parameters that the library takes under the same names."""
    arguments = {name: given.get(name) for name in _AS_THEY_ARE}
    arguments |= {name: given.get(name) or None for name in _REPEATED}
    arguments["loop_options"] = dict(map(_setting, given.get("loop_options") or ())) or None
    return {name: value for name, value in arguments.items() if value is not None}


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"Write --loop-option {text} as NAME=VALUE, such as damping=0.5.")
    return name.strip().replace("-", "_"), value.strip()


def _is_for_a_buyer(model: str, loop: str | None, outer: str | None) -> bool:
    """Whether the output is for a buyer, as that of a network's default loop or of
    `simulate` is."""
    return model == "network" and loop in (None, "hybrid") and outer is None


def _forgo_details_in_haste(results: "list[hybrid.Result]") -> None:
    """Leave missing detail tables out of the export, after a time limit or Ctrl-C."""
    hurried = [each for each in results if each.options["time_limit"] or each.status != "finished"]
    if [each for each in hurried if each.details.forgo()]:
        terminal.notify("To save time, detail tables are left out. `hybrid export` makes them.")


def finish(
    outcome: "hybrid.Result | hybrid.Comparison", db: Path, out: Path | None, as_json: bool
) -> None:
    """Print the outcome, and export it if asked."""
    from hybrid.cli import views

    results = outcome.results if isinstance(outcome, hybrid.Comparison) else [outcome]
    try:
        if as_json:
            terminal.print_json(views.as_json_object(outcome))
        elif isinstance(outcome, hybrid.Comparison):
            views.show_comparison(outcome)
        else:
            views.show_in_brief(
                outcome, _is_for_a_buyer(outcome.model, outcome.loop, outcome.outer)
            )
    finally:  # even if the result could not be printed
        if out is not None:
            _forgo_details_in_haste(results)
            terminal.notify(views.describe_written(outcome.export(out), out))
    if any(result.status == "interrupted" for result in results):
        elsewhere = "" if db == flags.DEFAULT_DB else f" --db {quote(str(db))}"
        terminal.notify(f"Interrupted. To go on: hybrid resume{elsewhere}")
        raise Exit(INTERRUPTED)
