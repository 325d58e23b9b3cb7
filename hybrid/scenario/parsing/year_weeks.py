"""Periods written as a year and a count, such as 202628: weeks, or months."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import chain
from typing import Any

from hybrid.scenario.io.grid import as_list
from hybrid.scenario.tables.dates import Calendar, Month, year_and_count
from hybrid.scenario.tables.numbers import numeral
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Table

_Counts = dict[Any, tuple[int, int]]  # of each cell
_TIMES = ("period", "until")


def with_dates(table: Table, calendar: Calendar | None) -> Table:
    """The unread table, with the first day of each such period in its place."""
    if calendar is None or "period" not in table.columns:
        return table
    columns = {name: as_list(table.columns[name]) for name in _TIMES if name in table.columns}
    cells = chain(*columns.values())
    counts = {cell: parts for cell in dict.fromkeys(cells) if (parts := year_and_count(cell))}
    if not counts:
        return table
    first = next(iter(counts))
    if _are_weeks(counts, calendar):
        days = {cell: _monday(*parts) for cell, parts in counts.items()}
        table.notice(f"Periods like {quote(first)} were read as a year and its ISO week.")
    elif _written_as_months(counts):
        return table
    else:
        days = {cell: Month(*parts, 1) for cell, parts in counts.items()}
        table.notice(f"Periods like {quote(first)} were read as a year and its month.")
    dated = {name: [days.get(cell, cell) for cell in column] for name, column in columns.items()}
    return replace(table, columns=table.columns | dated)


def _monday(year: int, week: int) -> date:
    """The week's Monday.

    A week 53 that the ISO calendar lacks is the days round New Year, and so the next week 1.
    """
    return date.fromisocalendar(year, 1, 1) + timedelta(weeks=week - 1)


def _are_weeks(counts: _Counts, calendar: Calendar) -> bool:
    """Whether the counts are weeks.

    Those up to 12 may be months, which wrap round the year or lie nearer the start.
    """
    if any(count > 12 for _, count in counts.values()):
        return True
    years = {year for year, _ in counts.values()}
    if calendar.monthly or len(years) > 1 or _written_as_months(counts):
        return False
    weeks = min(abs(_monday(*parts) - calendar.start_date) for parts in counts.values())
    return weeks <= min(abs(date(*parts, 1) - calendar.start_date) for parts in counts.values())


def _written_as_months(counts: _Counts) -> bool:
    """Whether they look like `2026-03` or `03/2026`: months, unless a later count shows them to be
    weeks.
    """
    return any(isinstance(cell, str) and not numeral(cell).values for cell in counts)
