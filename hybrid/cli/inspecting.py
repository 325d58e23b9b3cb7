"""The commands that only read the database: `runs`, `show`, `export` and `report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hybrid
from hybrid.cli import flags, terminal
from hybrid.core.errors import UsageError

_LISTED = (
    *("id", "created", "scenario", "model", "method", "loop", "planner", "seed", "comparison"),
    *("status", "stopped", "replications", "seconds", "cost", "half_width", "fill_rate"),
)


def runs(db: flags.Db = flags.DEFAULT_DB, as_json: flags.Json = False) -> None:
    """List the stored runs."""
    from hybrid.cli import views
    from hybrid.results.frames import records

    stored = hybrid.runs(db)[list(_LISTED)].astype({"comparison": "Int64", "replications": "Int64"})
    rows = [{"run": row["id"]} | row for row in records(stored)]
    if as_json:
        terminal.print_json({"runs": rows})
    else:
        views.show_stored_runs(rows, db)


def show(
    run: flags.RunId = None,
    iteration: Annotated[
        int | None,
        Option("--iteration", metavar="K", help="What went to the planner, and what came back."),
    ] = None,
    pick: flags.Pick = None,
    comparison: flags.Comparison = None,
    rows: Annotated[
        int, Option("--rows", metavar="N", min=1, help="The most rows of each table.")
    ] = 10,
    db: flags.Db = flags.DEFAULT_DB,
    as_json: flags.Json = False,
) -> None:
    """Show a run: what to order, its rules and cost, and why demand was late."""
    from hybrid.cli import views

    _refuse_several({"--iteration": iteration, "--pick": pick or None, "--comparison": comparison})
    opened = _open(run, comparison, db)
    if isinstance(opened, hybrid.Comparison):
        terminal.print_json(opened.to_dict()) if as_json else views.show_comparison(opened, rows)
    elif iteration is not None:
        views.show_iteration(opened, iteration, rows, as_json)
    elif pick:
        views.show_point(opened, opened.pick(",".join(pick)), rows, as_json)
    else:
        _announce_details(opened)
        with opened.record.store.held():
            views.show_in_full(opened, rows, as_json)


def export(
    out: Annotated[Path, Option("--out", metavar="PATH", help="A folder, or an .xlsx workbook.")],
    run: flags.RunId = None,
    pick: flags.Pick = None,
    comparison: flags.Comparison = None,
    db: flags.Db = flags.DEFAULT_DB,
    as_json: flags.Json = False,
) -> None:
    """Write a run's tables, to a folder or a workbook."""
    from hybrid.cli import views
    from hybrid.output.text.words import TOO_LARGE

    _refuse_several({"--pick": pick or None, "--comparison": comparison})
    opened = _open(run, comparison, db)
    _announce_details(opened)
    if isinstance(opened, hybrid.Comparison):
        files = opened.export(out)
    else:
        files = opened.export(out, ",".join(pick) if pick else None)
    if any(result.details.too_large for result in _runs_of(opened)):
        terminal.notify(TOO_LARGE)
    if as_json:
        terminal.print_json(_number_of(opened) | {"files": list(map(str, files))})
    else:
        terminal.say(views.describe_written(files, out))


def report(
    run: Annotated[
        int | None,
        Argument(metavar="[RUN]", help="By default the last run, with its comparison."),
    ] = None,
    out: Annotated[Path, Option("--out", metavar="FILE.html", help="The page to write.")] = Path(
        "report.html"
    ),
    comparison: flags.Comparison = None,
    db: flags.Db = flags.DEFAULT_DB,
    as_json: flags.Json = False,
) -> None:
    """Write the report: one HTML file that works offline."""
    opened = _open(run, comparison, db)
    if run is None and isinstance(opened, hybrid.Result) and opened.comparison is not None:
        opened = hybrid.open_comparison(opened.comparison, db=db)
    _announce_details(opened)
    opened.report(out)
    if as_json:
        terminal.print_json(_number_of(opened) | {"files": [str(out)]})
    else:
        terminal.say(f"Wrote {out}. Open it in a browser.")


def _open(run: int | None, comparison: int | None, db: Path) -> "hybrid.Result | hybrid.Comparison":
    _refuse_several({"a run": run, "--comparison": comparison})
    if comparison is None:
        return hybrid.open_run(run, db=db)
    return hybrid.open_comparison(comparison, db=db)


def _runs_of(opened: "hybrid.Result | hybrid.Comparison") -> "list[hybrid.Result]":
    return opened.results if isinstance(opened, hybrid.Comparison) else [opened]


def _announce_details(opened: "hybrid.Result | hybrid.Comparison") -> None:
    if any(result.details.missing for result in _runs_of(opened)):
        terminal.notify("Simulating the details that the run left out.")


def _refuse_several(choices: dict[str, object]) -> None:
    given = [name for name, value in choices.items() if value is not None]
    if len(given) > 1:
        raise UsageError(f"Give either {given[0]} or {given[1]}, not both.")


def _number_of(opened: "hybrid.Result | hybrid.Comparison") -> dict[str, object]:
    if isinstance(opened, hybrid.Comparison):
        return {"comparison": opened.number}
    return {"run": opened.run}
