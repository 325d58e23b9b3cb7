"""Decides what 1.234 and 01/02/2024 mean, from the cells around them that can mean one thing only.

The cell's own column speaks first, then its table, then the settings, then the other tables.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from hybrid.scenario.io.grid import FRAME, WORKBOOK
from hybrid.scenario.tables.dates import DAY_FIRST, date_readings
from hybrid.scenario.tables.findings import Unreadable
from hybrid.scenario.tables.numbers import COMMA, POINT, numeral
from hybrid.scenario.tables.schema import Kind
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Table

_Shown = dict[tuple[str, str], set[str]]  # by table and column


class Conventions:
    """The decimal marks and orders of dates that a scenario's tables show."""

    def __init__(self, tables: Iterable[Table], declared: Mapping[str, Any]) -> None:
        self.numeral, self.date_readings = cache(numeral), cache(date_readings)
        self._declared = declared
        self.monthly = declared.get("period_length") == "month"  # so that Mar 2025 is a period
        self._marks: _Shown = defaultdict(set)
        self._orders: _Shown = defaultdict(set)
        self._dialects: dict[str, str] = {}
        self._decided: dict[tuple[str, str, str], tuple[str | None, str]] = {}
        for table in tables:
            self._dialects[table.spec.name] = table.dialect
            self._survey(table)

    def _survey(self, table: Table) -> None:
        name = table.spec.name
        for column in table.spec.columns:
            cells = table.columns.get(column.name, ())
            if column.kind is Kind.NUMBER:
                self._marks[name, column.name] |= _shown_by(cells, self._values)
            elif column.kind in (Kind.PERIOD, Kind.DATE):
                self._orders[name, column.name] |= _shown_by(cells, self.date_readings)
        for title in table.qualifiers:
            self._marks[name, title] |= _shown_by(table.unread[title], self._values)

    def _values(self, text: str) -> dict[str, float]:
        return self.numeral(text).values

    def number(self, text: str, table: Table, column: str) -> float:
        """The value of a number that has two."""
        values = self.numeral(text).values
        peers = [name for name, dialect in self._dialects.items() if dialect == table.dialect]
        mark, basis = self._decide("decimal_mark", self._marks, table, column, peers)
        plain = "." in text and table.dialect in (",", FRAME, WORKBOOK)
        if basis == "nothing" and (plain or table.dialect == ","):
            mark = POINT  # where commas part the cells, they are hardly decimal marks too
        if basis == "the other tables" and mark == COMMA and plain:
            mark = None  # this may be an export of ours among files from elsewhere
        if mark is None:
            low, high = sorted(values.values(), key=abs)
            raise Unreadable(
                f"{quote(text)} may be {high:.0f}, or {low:g} with a decimal mark.",
                "Write it without a thousands separator or with a fourth decimal, "
                "or add the setting decimal_mark: point or comma.",
            )
        if ("," if mark == POINT else ".") in text and basis != "the settings":
            separator = "Commas" if mark == POINT else "Points"
            sentence = f"{separator} in {column} were read as thousands separators."
            table.notice(sentence)
        return values[mark]

    def date(self, text: str, table: Table, column: str) -> date:
        """The day of a date that has two."""
        readings = self.date_readings(text)
        order, basis = self._decide("date_order", self._orders, table, column, self._dialects)
        if basis == "nothing" and text[:6].count(".") == 2:
            order, basis = DAY_FIRST, "the points in them"
        if order is None:
            first, second = (f"{day.day} {day:%B %Y}" for day in readings.values())
            raise Unreadable(
                f"{quote(text)} may be {first} or {second}.",
                "Write dates as year-month-day, "
                "or add the setting date_order: day_first or month_first.",
            )
        if basis != "the settings":
            sentence = f"Dates were read {order.replace('_', ' ')}, going by {basis}."
            table.notice(sentence)
        return readings[order]

    def shown_date_order(self) -> dict[str, str]:
        """The order of dates, if no setting gives it and all the tables agree on it."""
        orders = _shown_in(self._orders, set(self._dialects))
        return (
            {}
            if self._declared.get("date_order") or len(orders) != 1
            else {"date_order": min(orders)}
        )

    def has_mixed_dates(self, table: Table, column: str) -> bool:
        """Whether the column has dates that are day first and others that are month first."""
        return len(self._orders.get((table.spec.name, column), ())) > 1

    def _decide(
        self, setting: str, shown: _Shown, table: Table, column: str, peers: Iterable[str]
    ) -> tuple[str | None, str]:
        """The convention, or None if the witnesses disagree or are silent; and who said so."""
        name = table.spec.name
        if (setting, name, column) not in self._decided:
            declared = {self._declared[setting]} if self._declared.get(setting) else set()
            witnesses: dict[str, set[str]] = {
                "the rest of the column": shown.get((name, column), set()),
                "the rest of the table": _shown_in(shown, {name}),
                "the settings": declared,
                "the other tables": _shown_in(shown, set(peers)),
            }
            basis = next((basis for basis, said in witnesses.items() if said), "nothing")
            said = witnesses.get(basis, set())
            if declared and (len(said) > 1 or said == declared):
                basis, said = "the settings", declared
            self._decided[setting, name, column] = (min(said) if len(said) == 1 else None, basis)
        return self._decided[setting, name, column]


def _shown_by(cells: Any, read: Callable[[str], Mapping[str, Any]]) -> set[str]:
    """The conventions of those texts that only one convention can read."""
    if isinstance(cells, np.ndarray):
        return set()
    readings = (read(cell) for cell in set(cells) if isinstance(cell, str))
    return {convention for each in readings if len(each) == 1 for convention in each}


def _shown_in(shown: _Shown, tables: set[str]) -> set[str]:
    return set().union(*(said for (table, _), said in shown.items() if table in tables))
