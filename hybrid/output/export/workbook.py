"""The workbook to hand to a colleague: what to do now, what to expect, and under which rules."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from hybrid.core.intervals import Estimate
from hybrid.output.export.book import HEADER, PERCENT, TITLE, WRAPPED, Book, put, writing
from hybrid.output.export.tables import dated, run_tables
from hybrid.output.text import words
from hybrid.output.text.figures import SHARES, capitalized, label
from hybrid.results.comparison import StoredComparison
from hybrid.results.run import Choice, StoredRun
from hybrid.store.tables import TABLES

_PERCENTS = (*SHARES, "share", "target", "utilization", "markdown", "volume_error")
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
_RULES = "The rules that were priced. `hybrid simulate --rules` reads this sheet."
_FRONT = "The Pareto front: no point is beaten by another in every aim."


@dataclass(frozen=True)
class _Sheet:
    name: str
    about: str
    frame: pd.DataFrame
    table: str = ""  # the stored table whose columns explain its own
    percents: Sequence[str] = field(default=())


def write_run(result: StoredRun, path: Path, choice: Choice | None = None) -> list[Path]:
    if choice is None:
        sheets = list(_sheets(result))
        sentences, facts = [*words.answer(result), *result.notes], words.provenance(result)
    else:
        tables = run_tables(result, choice)
        sheets = [_Sheet("Rules", _RULES, tables["rules"]), _Sheet("Front", _FRONT, result.front)]
        sentences, facts = [f"These are the rules of point {choice.point} of the front."], {}
    with writing(path) as book:
        summary = _Summary(book, words.title(result), sentences)
        if choice is None:
            summary.measures(result.measures, result.start)
            kinds = result.cost.by_kind if result.cost else {}
            summary.block(["Cost by kind", "Mean"], [(label(k), c) for k, c in kinds.items() if c])
        else:
            summary.measures(choice.measures, {})
        summary.block(["The run", ""], list(facts.items()))
        _add(book, summary, sheets)
    return [path]


def write_comparison(comparison: StoredComparison, path: Path) -> list[Path]:
    """The comparison, then the best entry's sheets."""
    best, sentences = comparison.best, words.verdict(comparison)
    about = "Each entry's measures, and their paired differences from the best."
    sheets = [_Sheet("Comparison", about, comparison.summary)]
    if not comparison.inputs.empty:
        sheets.append(_Sheet("Inputs that differ", "From the first scenario.", comparison.inputs))
    if best is not None:
        sheets += _sheets(best)
        sentences.append(f"The sheets of rules, orders and service are those of {best.method}.")
    with writing(path) as book:
        _add(book, _Summary(book, words.comparison_title(comparison), sentences), sheets)
    return [path]


def _sheets(result: StoredRun) -> Iterator[_Sheet]:
    calendar, stored = result.calendar, result.tables()
    if "flows" in stored:
        now = result.table("orders_now").assign(period=1)
        now = now[["action", "product", "origin", "site", "route", "period", *now.columns[5:-1]]]
        about = "What to buy, make and ship in the first period, under the rules that were priced."
        yield _Sheet("Order now", about, dated(now, calendar), "orders_now")
        about = "Expected orders, which will follow demand. Low to high holds 8 times in 10."
        yield _Sheet("Later periods", about, dated(_later(result), calendar), "flows")
    yield _Sheet("Rules", _RULES, result.rules)
    if not result.fill_rates.empty:
        about = "The share of each customer's demand that is served on time, worst first."
        worst_first = result.fill_rates.sort_values("fill_rate", kind="stable")
        yield _Sheet("Service", about, worst_first, "fill_rates", ["half_width"])
    if "front" in stored:
        yield _Sheet("Front", _FRONT, result.front)
    for table, (name, about) in _AS_STORED.items():
        if table in stored:
            yield _Sheet(name, about, dated(result.table(table), calendar), table)


def _later(result: StoredRun) -> pd.DataFrame:
    flows, key = result.table("flows"), ["site", "product", "route"]
    flows = flows[(flows["period"] > 1) & (flows["ordered"] + flows["released"] > 0)]
    flows = flows.merge(result.table("routes")[[*key, "origin"]], on=key, how="left")
    first = ["period", "product", "origin", "site", "route"]
    ordered = flows.sort_values("period", kind="stable")
    return ordered[[*first, *(name for name in flows if name not in first)]]


def _add(book: Book, summary: "_Summary", sheets: Sequence[_Sheet]) -> None:
    summary.block(["Sheets", ""], [(sheet.name, sheet.about) for sheet in sheets])
    for sheet in sheets:
        frame = sheet.frame.dropna(axis=1, how="all") if len(sheet.frame) else sheet.frame
        verbatim = sheet.name == "Rules"  # its names are those that the reader knows
        heading = {name: name if verbatim else _heading(name) for name in frame}
        shares = [n for n in frame if n in sheet.percents or n in _PERCENTS or n.startswith(SHARES)]
        columns = TABLES[sheet.table].columns if sheet.table else ()
        book.table(
            sheet.name,
            frame.rename(columns=heading),
            {heading[name]: PERCENT for name in shares},
            {heading[each.name]: each.meaning for each in columns if each.name in heading},
        )


def _heading(name: str) -> str:
    if "[" in name:  # a search's variable, which has the user's names in it
        return name
    for suffix, shown in (("_low", ", low"), ("_high", ", high"), ("_half_width", " ±")):
        if name not in _HEADINGS and name.endswith(suffix):
            return _heading(name.removesuffix(suffix)) + shown
    return _HEADINGS.get(name) or capitalized(label(name))


class _Summary:
    """The first sheet, written from top to bottom."""

    _COLUMNS = 5
    _CHARACTERS = 100  # that fit across them

    def __init__(self, book: Book, title: str, sentences: Sequence[str]) -> None:
        self._book, self._sheet = book, book.sheet("Summary")
        self._sheet.hide_gridlines(2)
        self._sheet.set_column(0, 0, 26)
        self._sheet.set_column(1, self._COLUMNS - 1, 20)
        self._sheet.freeze_panes(1, 0)
        put(self._sheet, 0, 0, title, book.style(**TITLE))
        for row, sentence in enumerate(sentences, 1):
            self._sheet.merge_range(row, 0, row, self._COLUMNS - 1, "", book.style(**WRAPPED))
            put(self._sheet, row, 0, sentence, book.style(**WRAPPED))
            self._sheet.set_row(row, 16 * math.ceil(len(sentence) / self._CHARACTERS))
        self._row = len(sentences) + 2

    def measures(self, final: Mapping[str, Estimate], start: Mapping[str, Estimate]) -> None:
        rows = [
            (label(name), each.mean, each.half_width, start[name].mean if name in start else None)
            for name, each in final.items()
        ]
        self.block(["Measure", "Mean", "± (95%)", *["Starting rules"] * bool(start)], rows)

    def block(self, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        if not rows:
            return
        for column in range(self._COLUMNS):
            style = self._book.style(**HEADER, align="right" if column else "left")
            text = header[column] if column < len(header) else ""
            self._sheet.write_string(self._row, column, text, style)
        for row, (name, *cells) in enumerate(rows, self._row + 1):
            put(self._sheet, row, 0, capitalized(name))
            shape = "0.00%" if name in map(label, SHARES) else "#,##0.00"
            for column, cell in enumerate(cells, 1):
                put(self._sheet, row, column, cell, self._book.style(num_format=shape))
        self._row += len(rows) + 2
