"""What the commands print. The summary comes last, where the eye rests."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from hybrid.api.backtest_result import Backtest
from hybrid.api.result import Comparison, Result
from hybrid.api.stored import open_run
from hybrid.cli import terminal
from hybrid.output.text import (
    alerts,
    comparisons,
    loop,
    min_max,
    orders,
    runs,
    schedule,
    surprises,
    verdict,
    words,
)
from hybrid.output.text import backtest as text
from hybrid.output.text.exchange import Handover
from hybrid.output.text.figures import (
    Figure,
    capitalize,
    duration,
    format_measure,
    interval,
    label,
    percent,
)
from hybrid.output.text.listing import listing
from hybrid.output.text.words import cautions
from hybrid.results.frames import Row, records
from hybrid.results.orders import order_changes
from hybrid.results.run import Choice

_MOST_ITERATIONS = 15
_FEW_ROWS = 10
_FEW_GROUPS = 4
_IN_JSON = ("orders_now", "min_max", "min_max_measures", "shortages", "trials", "parts", "stages")


def as_json_object(outcome: Result | Comparison) -> Row:
    answer = outcome.to_dict()
    if isinstance(outcome, Result) and (changes := order_changes(outcome)):
        answer["changed_orders"] = records(changes.lines)
    return answer


def show_in_brief(result: Result, for_a_buyer: bool) -> None:
    """Print a run as it ends.

    A buyer is spared how the rules were found; `show_in_full` tells it.
    """
    if isinstance(result, Backtest):
        show_backtest(result, _FEW_ROWS)
        return
    decisions = result.rule_rows if result.model != "network" else result.rule_rows.head(0)
    terminal.show_tables(
        alerts.table(result, _FEW_ROWS),
        *orders.sheet(result, _FEW_ROWS, _FEW_GROUPS),
        orders.changes(result, _FEW_ROWS),
    )
    if for_a_buyer:
        terminal.show_tables(runs.waste(result, _FEW_ROWS), runs.costs(result))
        whose = {"Rules": result.winner} if result.loop is None else {}
        terminal.show_facts(
            f"Run {result.run}: {result.scenario_name}", words.facts(result) | whose
        )
        _show_cautions(result)
        return
    terminal.show_tables(
        loop.points(result, _FEW_ROWS),
        loop.iterations(result, _MOST_ITERATIONS),
        runs.front(result, _FEW_ROWS),
        runs.rules(decisions, _FEW_ROWS),
        runs.waste(result, _FEW_ROWS),
        runs.costs(result),
    )
    _show_summary(result)


def show_in_full(result: Result, most: int, as_json: bool) -> None:
    if isinstance(result, Backtest):
        show_backtest(result, most, as_json)
        return
    if as_json:
        names = _IN_JSON if result.model == "network" else ()
        terminal.print_json(as_json_object(result) | {n: records(result.table(n)) for n in names})
        return
    terminal.show_tables(alerts.table(result, most))
    if to_order := orders.sentence(result):
        terminal.say(f"{to_order}\n", "bold")
    terminal.show_tables(
        *orders.sheet(result, most, most),
        orders.sums(result, most),
        orders.changes(result, most),
        min_max.sheet(result, most),
        *schedule.grids(result, most),
        runs.rules(result.rule_rows, most, result.calendar),
        runs.front(result, most),
        runs.service(result, most),
        runs.table("Retailers", result.table("retailer_service"), most),
        runs.shortages(result, most),
        runs.waste(result, most),
        loop.points(result, most),
        loop.iterations(result, max(most, _MOST_ITERATIONS)),
        loop.cost_gaps(result, most),
        loop.trials(result, most),
        loop.parts(result, most),
        runs.measures(result),
        runs.costs(result),
    )
    _show_summary(result)
    if result.comparison is not None:
        terminal.say(f"\n`hybrid show --comparison {result.comparison}` sets it beside the others.")


def show_iteration(result: Result, number: int, most: int, as_json: bool) -> None:
    handover = Handover.of(result, number)
    if as_json:
        terminal.print_json(handover.to_dict())
        return
    terminal.show_tables(*handover.listings(most), loop.trials(result, most, number))
    terminal.show_facts(f"Run {result.run}, iteration {number}", handover.facts())
    if result.planner is None:
        terminal.say("\nA search has no planner. What it tried is in the table `evaluations`.")
    elif handover.figures["objective"] is None and handover.parameters.empty:
        terminal.say("\nNothing went to the planner: this iteration only simulated these rules.")


def show_point(result: Result, choice: Choice, most: int, as_json: bool) -> None:
    if as_json:
        measures = {name: asdict(estimate) for name, estimate in choice.measures.items()}
        chosen = {"point": choice.point, "variables": choice.variables, "measures": measures}
        terminal.print_json({"run": result.run, **chosen, "rules": records(choice.rules)})
        return
    variables = ({"variable": name, "value": value} for name, value in choice.variables.items())
    terminal.show_tables(runs.rules(choice.rules, most) or listing("Variables", variables))
    lines = {
        capitalize(label(name)): format_measure(name, e) for name, e in choice.measures.items()
    }
    terminal.show_facts(f"Run {result.run}, point {choice.point} of its front", lines)


def show_comparison(compared: Comparison, most: int = _FEW_ROWS) -> None:
    terminal.show_tables(
        comparisons.inputs(compared, most),
        *comparisons.overview(compared),
        surprises.table(compared),
    )
    terminal.say(verdict.title(compared), "bold")
    for sentence in verdict.sentences(compared):
        terminal.say(f"  {sentence}")
    cautions = verdict.cautions(compared)
    for caution in cautions[:most]:
        terminal.say(f"  {caution}", "yellow")
    if len(cautions) > most:
        terminal.say(f"  And {len(cautions) - most:,} more: `hybrid show RUN` has each run's.")


def show_stored_runs(rows: Sequence[Row], db: Path) -> None:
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
    terminal.show_tables(replace(listing(f"Runs in {db}", shown), optional=optional))
    if not rows:
        terminal.say(f"{db} holds no runs yet.")


def describe_written(files: Sequence[Path], out: Path) -> str:
    return f"Wrote {out}." if list(files) == [out] else f"Wrote {len(files)} files to {out}."


def _show_summary(result: Result) -> None:
    terminal.show_facts(words.title(result), words.facts(result) | words.provenance(result))
    _show_cautions(result)


def _show_cautions(result: Result) -> None:
    for note in filter(None, (*words.cautions(result), words.trouble(result))):
        terminal.say(f"  {note}", "yellow")


def _objective(result: Result) -> str:
    name = result.objective
    estimate = result.measures.get(name)
    return f"{label(name)} {format_measure(name, estimate)}" if estimate else ""


def show_backtest(backtest: Backtest, most: int, as_json: bool = False) -> None:
    if as_json:
        terminal.print_json(backtest.to_dict())
        return
    terminal.show_tables(
        text.stocks(backtest, most),
        text.costs(backtest),
        text.methods(backtest),
        text.stock(backtest),
    )
    terminal.show_facts(text.title(backtest), text.facts(backtest))
    for sentence in (*text.verdict(backtest), *text.covers(backtest)):
        terminal.say(f"  {sentence}")
    for caution in cautions(backtest):
        terminal.say(f"  {caution}", "yellow")
