"""Which periods an export covers whole. Half a week of sales would pass for a bad week."""

import math
from collections import Counter
from datetime import date, timedelta
from itertools import groupby, pairwise

import numpy as np

from hybrid.scenario.tables.dates import Calendar
from hybrid.scenario.tables.table import Table
from sim_models.arrays import Ints

_WEEKS = 13  # that show on which weekdays there are sales
_CHANCE = 0.25  # a silence that is less likely than this is where the export was cut


def whole_periods(
    table: Table, dates: list[date], calendar: Calendar, by_weekday: bool = True
) -> tuple[int, int]:
    """The first and the last whole period.

    Without `by_weekday`, only a record silence shows a cut.
    """
    first, last = calendar.period_of(dates[0]), calendar.period_of(dates[-1])
    gaps = [(later - day).days for day, later in pairwise(dates)]
    if not gaps:
        return first, last
    silent = {
        "first": _days(calendar.date_of(first), dates[0]),
        "last": _days(dates[-1] + timedelta(1), calendar.date_of(last + 1)),
    }
    nearest_first = {"first": dates, "last": dates[::-1]}
    totals = min(gaps) >= (28 if calendar.monthly else calendar.period_days)  # a row for a period
    record = 31 if calendar.monthly and totals else max(gaps)
    cut = {
        end: len(days) >= record
        or (by_weekday and not totals and _chance_of_silence(days, nearest_first[end]) < _CHANCE)
        for end, days in silent.items()
    }
    if last - first < sum(cut.values()):
        return first, last
    for end in (end for end in cut if cut[end]):
        table.notice(f"The dates cover only part of the {end} period, so that one is left out.")
    return first + cut["first"], last - cut["last"]


def warn_of_recent_gap(table: Table, periods: Ints, last: int) -> None:
    """Warn of recent periods without any row: they count as selling nothing, which looks like a
    slump.
    """
    filled = np.isin(np.arange(periods.min(), last + 1), periods)
    earlier, recent = filled[:-_WEEKS], filled[-_WEEKS:]
    silent = ~recent[1:] & ~recent[:-1]
    runs = ~earlier[1:] & ~earlier[:-1]
    if len(earlier) >= _WEEKS // 2 and silent.any() and not runs.any():
        table.findings.warn(
            "history",
            None,
            "period",
            f"{(~recent).sum()} of its last {_WEEKS} periods have no row at all, and count as "
            "selling nothing. That pulls the forecast down.",
            "If the business was closed then, or the export has a hole, mark them no in in_stock.",
        )


def _days(start: date, stop: date) -> list[date]:
    return [start + timedelta(days) for days in range((stop - start).days)]


def _chance_of_silence(days: list[date], dates: list[date]) -> float:
    """The chance that nothing sells on those days, going by the nearest weeks in which something
    did.

    A weekend is then no sign of a cut, and a closure of any length doesn't hide one.
    """
    weeks = [list(week) for _, week in groupby(dates, lambda day: abs(day - dates[0]).days // 7)]
    if len(weeks := weeks[:-1][:_WEEKS]) < 2:  # the farthest may be only part of one
        return 1.0
    selling = Counter(day.weekday() for week in weeks for day in week)
    return math.prod(1 - selling[day.weekday()] / len(weeks) for day in days)
