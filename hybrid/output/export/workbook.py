"""The workbook to hand to a colleague: what to do now, what to expect, and under which rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from xlsxwriter.worksheet import Worksheet

from hybrid.output.export.book import PERCENT, Book, put, writing
from hybrid.output.export.summary import Summary
from hybrid.output.export.tables import run_tables
from hybrid.output.text import orders, verdict, words
from hybrid.output.text.dates import dated
from hybrid.output.text.figures import SHARES, capitalized, label
from hybrid.output.text.runs import CAUSES
from hybrid.policies.families import describe
from hybrid.results.comparison import StoredComparison
from hybrid.results.forecast import ScenarioForecast
from hybrid.results.frames import Row, records
from hybrid.results.orders import order_changes, order_groups
from hybrid.results.run import Choice, StoredRun
from hybrid.store.tables import TABLES

_PERCENTS = (*SHARES, "share", "target", "utilization", "markdown", "volume_error", "solver_gap")
_ROUTE = ["site", "product", "route"]
_ORDER_COLUMNS = [
    *("action", "origin", "site", "product", "route", "on_hand", "on_order", "ordered", "packs"),
    *("pallets", "cover", "period", "due", "value", "released"),
]
_ORDER_FORMATS = {"cover": "#,##0.0", "value": "#,##0.00"}
_HEADINGS = {"origin": "From", "half_width": "±", "released": "Leaves or starts"}
_HEADINGS |= {"released_low": "Leaves or starts, low", "released_high": "Leaves or starts, high"}
_AS_STORED = {
    "stock_periods": ("Stock", "Expected stock less backlog, with its range, period by period."),
    "shortages": ("Why late", "What the simulation saw behind unmet demand, worst first."),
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


@dataclass(frozen=True)
class _Sheet:
    name: str
    about: str
    frame: pd.DataFrame
    table: str = ""  # the stored table whose columns explain its own
    percents: Sequence[str] = field(default=())


def write_run(result: StoredRun, path: Path, choice: Choice | None = None) -> list[Path]:
    with writing(path) as book:
        if choice is not None:
            about = f"These are the rules of point {choice.point} of the front."
            summary = Summary(book, words.title(result), [about])
            summary.measures(choice.measures, {})
            rules = _Sheet("Rules", _RULES, run_tables(result, choice)["rules"])
            _add(book, summary, [rules, _Sheet("Front", _FRONT, result.front)])
            return [path]
        sheets = list(_sheets(result))
        _order_now(book, result)
        answer = [*words.answer(result), *filter(None, [orders.sentence(result)])]
        summary = Summary(book, words.title(result), answer, words.cautions(result))
        summary.measures(result.measures, result.under_todays_rules)
        kinds = result.cost.by_kind if result.cost else {}
        summary.block(["Cost by kind", "Mean"], [(label(k), c) for k, c in kinds.items() if c])
        summary.block(["The run", ""], list(words.provenance(result).items()))
        _add(book, summary, sheets)
    return [path]


def write_comparison(comparison: StoredComparison, path: Path) -> list[Path]:
    """The comparison, then the best entry's sheets."""
    best, sentences = comparison.best, verdict.sentences(comparison)
    about = "Each entry's measures, and their paired differences from the best."
    sheets = [_Sheet("Comparison", about, comparison.summary)]
    if comparison.grid is not None:
        about = "The methods on each scenario, and their paired differences from the first."
        sheets.insert(0, _Sheet("By scenario", about, comparison.grid.summary))
    if comparison.surprises:
        about = "The base's rules, unchanged, in each other scenario, with paired differences."
        sheets.append(_Sheet("Caught by surprise", about, comparison.surprise_summary))
    if not comparison.inputs.empty:
        sheets.append(_Sheet("Inputs that differ", "From the first scenario.", comparison.inputs))
    if best is not None:
        sentences.append(f"The sheets of orders, rules and service are those of {best.method}.")
    with writing(path) as book:
        summary = Summary(book, verdict.title(comparison), sentences, verdict.cautions(comparison))
        for sheet in sheets:
            _write(book, sheet)
        of_the_best = list(_sheets(best)) if best else []
        if best is not None:
            _order_now(book, best)
        _add(book, summary, of_the_best, listed_too=sheets)
    return [path]


def _order_now(book: Book, result: StoredRun) -> None:
    """One line for each order, and a total under each vendor or site that has several."""
    if not result.has_orders:
        return
    rows: list[Row] = []
    totals = []
    for group in order_groups(result):
        rows += records(group.to_send.assign(period=1))
        if len(group.lines) > 1:
            totals.append(len(rows))
            sums = {name: group.total(name) for name in ("packs", "pallets", "value")}
            site = "site" if group.action == "make" else "origin"
            rows.append({"action": "Total", site: group.site} | sums)
    frame = dated(pd.DataFrame(rows, columns=_ORDER_COLUMNS), result.calendar)
    if not frame.duplicated(["origin", "site", "product"]).drop(totals).any():
        frame = frame.drop(columns="route")
    if result.calendar:
        frame = frame.drop(columns="period")
    sheet = _write(book, _Sheet("Order now", "", frame, "orders_now"), totals)
    if not rows:
        put(sheet, 1, 0, orders.sentence(result), book.style(bold=True))


def _sheets(result: StoredRun) -> Iterator[_Sheet]:
    calendar, stored = result.calendar, result.tables()
    if changes := order_changes(result):
        about = f"Since run {changes.earlier_run}. {orders.changes_note(changes)}"
        yield _Sheet("Changed orders", about, changes.lines)
    if "min_max" in stored:
        about = "Min, max and safety stock for each stock, to key into an ERP."
        yield _Sheet("Min and max", about, dated(_min_max(result), calendar), "min_max")
    if "flows" in stored:
        about = "Expected orders, which will follow demand. Low to high holds 8 times in 10."
        yield _Sheet("Later periods", about, dated(_later(result), calendar), "flows")
    if result.model == "coupling":
        yield _Sheet("Rules", "The rules that were evaluated.", result.rule_rows)
        for table, (name, about) in _OF_A_COUPLING.items():
            yield _Sheet(name, about, result.table(table), table)
    else:
        yield _Sheet("Rules", _RULES, dated(result.rules, calendar))
    if not result.fill_rates.empty:
        about = "The share of each customer's demand that is served on time, worst first."
        worst_first = result.fill_rates.sort_values("fill_rate", kind="stable")
        yield _Sheet("Service", about, worst_first, "fill_rates", ["half_width"])
    if "forecast" in stored:
        about = "The mean demand that was forecast. Low to high holds 8 times in 10."
        yield _Sheet("Forecast", about, ScenarioForecast(result.scenario()).table)
    if "front" in stored:
        yield _Sheet("Front", _FRONT, result.front)
    for table, (name, about) in _AS_STORED.items():
        if table in stored:
            frame = _why_late(result) if table == "shortages" else result.table(table)
            if table == "costs":
                frame["kind"] = frame["kind"].map(label)
            yield _Sheet(name, about, dated(frame, calendar), table)


def _min_max(result: StoredRun) -> pd.DataFrame:
    """With each rule in words, as some have more to them than a min and a max."""
    levels = result.table("min_max")
    rules = {tuple(row[name] for name in (*_ROUTE, "period")): row for row in records(result.rules)}
    firsts = (
        rules.get((*route, period)) or rules[*route, None]
        for *route, period in levels[[*_ROUTE, "period"]].itertuples(index=False)
    )
    figures = ["min", "max", "safety_stock", "quantity", "lead_time", "lead_time_demand"]
    shown = levels[["site", "product", "origin", *figures, "period", "last_period"]]
    return shown.assign(rule=list(map(describe, firsts)))


def _why_late(result: StoredRun) -> pd.DataFrame:
    causes = result.table("shortages").rename(columns={"quantity": "units_short"})
    periods = ["first_period", "worst_period", "last_period"]
    shown = causes[["site", "product", "units_short", "share", "cause", "explanation", *periods]]
    return shown.assign(cause=shown["cause"].replace(CAUSES))


def _later(result: StoredRun) -> pd.DataFrame:
    flows = result.table("flows")
    flows = flows[(flows["period"] > 1) & (flows["ordered"] + flows["released"] > 0)]
    flows = flows.merge(result.table("routes")[[*_ROUTE, "origin"]], on=_ROUTE, how="left")
    first = ["period", "product", "origin", "site", "route"]
    ordered = flows.sort_values("period", kind="stable")
    return ordered[[*first, *(name for name in flows if name not in first)]]


def _add(
    book: Book, summary: Summary, sheets: Sequence[_Sheet], listed_too: Sequence[_Sheet] = ()
) -> None:
    summary.block(["Sheets", ""], [(sheet.name, sheet.about) for sheet in (*listed_too, *sheets)])
    for sheet in sheets:
        _write(book, sheet)


def _write(book: Book, sheet: _Sheet, totals: Sequence[int] = ()) -> Worksheet:
    frame = sheet.frame.dropna(axis=1, how="all") if len(sheet.frame) else sheet.frame
    verbatim = sheet.name == "Rules"  # its names are those that the reader knows
    heading = {name: name if verbatim else _heading(name) for name in frame}
    shares = [n for n in frame if n in sheet.percents or n in _PERCENTS or n.startswith(SHARES)]
    formats = dict.fromkeys(shares, PERCENT) | (
        _ORDER_FORMATS if sheet.table == "orders_now" else {}
    )
    columns = TABLES[sheet.table].columns if sheet.table else ()
    return book.table(
        sheet.name,
        frame.rename(columns=heading),
        {heading[name]: shape for name, shape in formats.items() if name in heading},
        {
            heading[each.name]: each.meaning.replace("NULL", "blank")
            for each in columns
            if each.name in heading
        },
        totals,
    )


def _heading(name: str) -> str:
    if "[" in name or ":" in name:  # a search's variable, or a method: as the user knows it
        return name
    for suffix, shown in (("_low", ", low"), ("_high", ", high"), ("_half_width", " ±")):
        if name not in _HEADINGS and name.endswith(suffix):
            return _heading(name.removesuffix(suffix)) + shown
    return _HEADINGS.get(name) or capitalized(label(name))
