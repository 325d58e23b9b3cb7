"""What the commands print. The summary comes last, where the eye rests."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from hybrid.api.result import Comparison, Result
from hybrid.api.stored import open_run
from hybrid.cli import terminal
from hybrid.output.text import comparisons, runs, words
from hybrid.output.text.exchange import Handover
from hybrid.output.text.figures import (
    Figure,
    capitalized,
    duration,
    interval,
    label,
    measured,
    percent,
)
from hybrid.output.text.listing import listing
from hybrid.results.frames import Row, records
from hybrid.results.run import Choice

_MOST_ITERATIONS = 15
_FEW_ROWS = 10


def brief(result: Result) -> None:
    """As a run ends."""
    decisions = result.rules if result.model != "network" else result.rules.head(0)
    terminal.tables(
        runs.iterations(result, _MOST_ITERATIONS),
        runs.front(result, _FEW_ROWS),
        runs.rules(decisions, _FEW_ROWS),
        runs.costs(result),
    )
    _summary(result)


def full(result: Result, most: int, as_json: bool) -> None:
    if as_json:
        late = (
            {"shortages": records(result.table("shortages"))} if result.model == "network" else {}
        )
        terminal.print_json(result.to_dict() | late)
        return
    terminal.tables(
        runs.iterations(result, max(most, _MOST_ITERATIONS)),
        runs.front(result, most),
        runs.rules(result.rules, most),
        runs.orders_now(result, most),
        runs.service(result, most),
        runs.table("Retailers", result.table("retailer_service"), most),
        runs.shortages(result, most),
        runs.measures(result),
        runs.costs(result),
    )
    _summary(result)
    if result.comparison is not None:
        terminal.say(f"\n`hybrid show --comparison {result.comparison}` sets it beside the others.")


def iteration(result: Result, number: int, most: int, as_json: bool) -> None:
    handover = Handover.of(result, number)
    if as_json:
        terminal.print_json(handover.to_dict())
        return
    terminal.tables(*handover.listings(most))
    terminal.facts(f"Run {result.run}, iteration {number}", handover.facts())
    if result.planner is None:
        terminal.say("\nA search has no planner. What it tried is in the table `evaluations`.")
    elif handover.plan.empty and handover.parameters.empty:
        terminal.say("\nNothing went to the planner: this iteration only simulated these rules.")


def point(result: Result, choice: Choice, most: int, as_json: bool) -> None:
    if as_json:
        measures = {name: asdict(estimate) for name, estimate in choice.measures.items()}
        chosen = {"point": choice.point, "variables": choice.variables, "measures": measures}
        terminal.print_json({"run": result.run, **chosen, "rules": records(choice.rules)})
        return
    variables = ({"variable": name, "value": value} for name, value in choice.variables.items())
    terminal.tables(runs.rules(choice.rules, most) or listing("Variables", variables))
    lines = {capitalized(label(name)): measured(name, e) for name, e in choice.measures.items()}
    terminal.facts(f"Run {result.run}, point {choice.point} of its front", lines)


def comparison(compared: Comparison, most: int = _FEW_ROWS) -> None:
    terminal.tables(
        comparisons.inputs(compared, most),
        comparisons.costs(compared),
        comparisons.side_by_side(compared),
    )
    terminal.say(words.comparison_title(compared), "bold")
    for sentence in words.verdict(compared):
        terminal.say(f"  {sentence}")
    for result in compared.results:
        for note in result.notes:
            terminal.say(f"  Note on {result.method}: {note}")


def stored_runs(rows: Sequence[Row], db: Path) -> None:
    heading = "result" if any(row["model"] in ("season", "function") for row in rows) else "cost"
    shown = (
        {
            "run": row["run"],
            "began (UTC)": row["created"][:16],
            "scenario": row["scenario"],
            "method": row["method"],
            heading: interval(row["cost"], row["half_width"])
            or Figure(_objective(open_run(row["run"], db=db))),
            "fill rate": percent(row["fill_rate"]),
            "time": duration(row["seconds"]),
            "status": "finished"
            if row["status"] == "finished"
            else open_run(row["run"], db=db).live_status,
            "comparison": row["comparison"],
        }
        for row in rows
    )
    optional = ("began (UTC)", "time", "fill rate", "comparison")
    terminal.tables(replace(listing(f"Runs in {db}", shown), optional=optional))
    if not rows:
        terminal.say(f"{db} holds no runs yet.")


def written(files: Sequence[Path], out: Path) -> str:
    return f"Wrote {out}." if list(files) == [out] else f"Wrote {len(files)} files to {out}."


def _summary(result: Result) -> None:
    terminal.facts(words.title(result), words.facts(result))
    for note in filter(None, (*result.notes, words.trouble(result))):
        terminal.say(f"  {note}", "yellow")


def _objective(result: Result) -> str:
    name = result.objective
    estimate = result.measures.get(name)
    return f"{label(name)} {measured(name, estimate)}" if estimate else ""
