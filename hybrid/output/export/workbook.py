"""The workbook to hand to a colleague: what to do now, what to expect, and under which rules."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from hybrid.output.export.book import PERCENT, Book, write_book
from hybrid.output.export.order_sheets import write_order_sheets
from hybrid.output.export.sheet import Sheet
from hybrid.output.export.summary import Summary
from hybrid.output.export.tables import AS_RULES, next_receipts, run_tables
from hybrid.output.text import orders, schedule, verdict, words
from hybrid.output.text.dates import add_dates
from hybrid.output.text.figures import label
from hybrid.output.text.runs import CAUSES
from hybrid.policies.families import describe
from hybrid.results.comparison import StoredComparison
from hybrid.results.forecast import ScenarioForecast
from hybrid.results.frames import records
from hybrid.results.orders import order_changes
from hybrid.results.run import Choice, StoredRun

_ROUTE = ["site", "product", "route"]
_MIN_MAX_COLUMNS = [
    *("site", "product", "origin", "route", "min", "max", "safety_stock", "quantity", "lead_time"),
    *("lead_time_demand", "period", "last_period"),
]
_MOST_COLUMNS = 16_384  # of a sheet
_AS_STORED = {
    "stock_periods": ("Stock", "Expected stock less backlog, with its range, period by period."),
    "shortages": ("Why late", "What the simulation saw behind unmet demand, worst first."),
    "waste": ("Waste", "What is expected to be thrown away over the horizon."),
    "costs": ("Costs", "The mean cost by kind and site."),
    "resource_use": ("Resources", "The expected use of each resource."),
    "ledger": ("Ledger", "The bank rule's figures, in one replication."),
    "manifest": ("Trucks", "What each truck carried, in one replication."),
    "retailer_service": ("Retailers", "Each retailer's deliveries, stock and service."),
    "season_weeks": ("Weeks", "Expected sales, deliveries and stock, week by week."),
    "season_skus": ("SKUs", "What to buy of each SKU, and how it sells."),
    "season_volumes": ("Volume errors", "The results if the forecast is off."),
}
_OF_A_COUPLING = {
    "iterations": ("Iterations", "The planner's objective and the simulated cost."),
    "parameters": ("Parameters", "What each iteration handed to the next one's planner."),
}
_RULES = "The rules that were evaluated. `hybrid simulate --rules` reads this sheet."
_FRONT = "The Pareto front: no point is beaten by another in every aim."


def write_run(result: StoredRun, path: Path, choice: Choice | None = None) -> list[Path]:
    with write_book(path) as book:
        if choice is not None:
            about = f"These are the rules of point {choice.point} of the front."
            summary = Summary(book, words.title(result), [about])
            summary.measures(choice.measures, {})
            rules = Sheet("Rules", _RULES, run_tables(result, choice)["rules"], verbatim=True)
            _add(book, summary, [rules, Sheet("Front", _FRONT, result.front)])
            return [path]
        sheets = list(_sheets(result))
        write_order_sheets(book, result)
        answer = [*words.answer(result), *filter(None, [orders.sentence(result)])]
        summary = Summary(book, words.title(result), answer, words.cautions(result))
        summary.measures(result.measures, result.under_todays_rules)
        summary.measures(result.min_max_measures, {}, "Under min and max")
        kinds = result.cost.by_kind if result.cost else {}
        summary.block(["Cost by kind", "Mean"], [(label(k), c) for k, c in kinds.items() if c])
        summary.block(["The run", ""], list(words.provenance(result).items()))
        _add(book, summary, sheets)
    return [path]


def write_comparison(comparison: StoredComparison, path: Path) -> list[Path]:
    """Write the comparison, then the best entry's sheets."""
    best, sentences = comparison.best, verdict.sentences(comparison)
    about = "Each entry's measures, and their paired differences from the best."
    sheets = [Sheet("Comparison", about, comparison.summary)]
    if comparison.grid is not None:
        about = "The methods on each scenario, and their paired differences from the first."
        sheets.insert(0, Sheet("By scenario", about, comparison.grid.summary))
    if comparison.surprises:
        about = "The base's rules, unchanged, in each other scenario, with paired differences."
        sheets.append(Sheet("Caught by surprise", about, comparison.surprise_summary))
    if not comparison.inputs.empty:
        sheets.append(Sheet("Inputs that differ", "From the first scenario.", comparison.inputs))
    if best is not None:
        sentences.append(f"The sheets of orders, rules and service are those of {best.method}.")
    with write_book(path) as book:
        summary = Summary(book, verdict.title(comparison), sentences, verdict.cautions(comparison))
        for sheet in sheets:
            sheet.write(book)
        of_the_best = list(_sheets(best)) if best else []
        if best is not None:
            write_order_sheets(book, best)
        _add(book, summary, of_the_best, listed_too=sheets)
    return [path]


def _sheets(result: StoredRun) -> Iterator[Sheet]:
    calendar, stored = result.calendar, result.tables()
    if changes := order_changes(result):
        about = f"Since run {changes.earlier_run}. {orders.changes_note(changes)}"
        yield Sheet("Changed orders", about, changes.lines)
    if "min_max" in stored:
        about = "Min, max and safety stock for each stock, to key into an ERP."
        yield Sheet("Min and max", about, add_dates(_min_max(result), calendar), "min_max")
    if "schedule" in stored:
        about = "What the rules do at mean demand: for each stock, and each resource."
        grid = schedule.date_headings(result.table("schedule"), calendar)
        yield Sheet("Schedule", about, grid.iloc[:, :_MOST_COLUMNS], "schedule")
    if "open_orders" in stored:
        about = "Next period's receipts: what is under way once today's orders are placed."
        yield Sheet("Open orders", about, next_receipts(result))
    if "flows" in stored:
        about = "Expected orders, which will follow demand. Low to high holds 8 times in 10."
        yield Sheet("Later periods", about, add_dates(_later_orders(result), calendar), "flows")
    if result.model == "coupling":
        yield Sheet("Rules", "The rules that were evaluated.", result.rule_rows, verbatim=True)
        for table, (name, about) in _OF_A_COUPLING.items():
            yield Sheet(name, about, result.table(table), table)
    else:
        yield Sheet("Rules", _RULES, add_dates(result.rules, calendar), verbatim=True)
    if not result.fill_rates.empty:
        about = "The share of each customer's demand that is served on time, worst first."
        worst_first = result.fill_rates.sort_values("fill_rate", kind="stable")
        yield Sheet("Service", about, worst_first, "fill_rates", {"half_width": PERCENT})
    if "forecast" in stored:
        about = "The mean demand that was forecast. Low to high holds 8 times in 10."
        yield Sheet("Forecast", about, ScenarioForecast(result.scenario()).table)
    if "front" in stored:
        yield Sheet("Front", _FRONT, result.front)
    for table, (name, about) in _AS_STORED.items():
        if table in stored:
            frame = _why_late(result) if table == "shortages" else result.table(table)
            if table == "costs":
                frame["kind"] = frame["kind"].map(label)
            yield Sheet(name, about, add_dates(frame, calendar), table)


def _min_max(result: StoredRun) -> pd.DataFrame:
    """The min and max sheet, with each row in words too."""
    levels = result.table("min_max")[_MIN_MAX_COLUMNS]
    rules = records(levels.rename(columns=AS_RULES))
    return levels.assign(rule=list(map(describe, rules)))


def _why_late(result: StoredRun) -> pd.DataFrame:
    causes = result.table("shortages").rename(columns={"quantity": "units_short"})
    periods = ["first_period", "worst_period", "last_period"]
    shown = causes[["site", "product", "units_short", "share", "cause", "explanation", *periods]]
    return shown.assign(cause=shown["cause"].replace(CAUSES))


def _later_orders(result: StoredRun) -> pd.DataFrame:
    flows = result.table("flows")
    flows = flows[(flows["period"] > 1) & (flows["ordered"] + flows["released"] > 0)]
    flows = flows.merge(result.table("routes")[[*_ROUTE, "origin"]], on=_ROUTE, how="left")
    first = ["period", "product", "origin", "site", "route"]
    ordered = flows.sort_values("period", kind="stable")
    return ordered[[*first, *(name for name in flows if name not in first)]]


def _add(
    book: Book, summary: Summary, sheets: Sequence[Sheet], listed_too: Sequence[Sheet] = ()
) -> None:
    summary.block(["Sheets", ""], [(sheet.name, sheet.about) for sheet in (*listed_too, *sheets)])
    for sheet in sheets:
        sheet.write(book)
