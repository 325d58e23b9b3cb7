"""Periods as dates, where the scenario has a calendar."""

from contextlib import suppress
from datetime import date, timedelta

import pandas as pd

from hybrid.scenario import Calendar

_DATE_COLUMNS = {  # by the column of periods that each stands beside
    "period": "date",
    "first_period": "first_date",
    "worst_period": "worst_date",
    "last_period": "last_date",
    "left": "left_date",
    "arrived": "arrived_date",
}
_DUE_COLUMNS = ("due", "released_due", "waiting_due", "needed")


def add_dates(frame: pd.DataFrame, calendar: Calendar | None) -> pd.DataFrame:
    """The frame with each period's first day beside it. What is due is given by that day alone."""
    if calendar is None:
        return frame
    frame = frame.copy()
    for name, beside in _DATE_COLUMNS.items():
        if name in frame:
            frame.insert(list(frame).index(name) + 1, beside, _days(frame[name], calendar))
    for name in _DUE_COLUMNS:
        if name in frame:
            frame[name] = _days(frame[name], calendar)
    return frame


def name_period(period: int | None, calendar: Calendar | None) -> str:
    """A period's first day, or without a calendar its number."""
    if period is None:
        return ""
    return str(first_day(period, calendar) or f"period {int(period):,}")


def first_day(period: float, calendar: Calendar | None) -> date | None:
    with suppress(OverflowError, ValueError):  # no period, or one past the year 9999
        return calendar.date_of(int(period)) if calendar else None
    return None


def last_day(period: float, calendar: Calendar | None) -> date | None:
    following = first_day(period + 1, calendar)
    return following and following - timedelta(1)


def _days(periods: pd.Series, calendar: Calendar) -> pd.Series:
    return periods.map({each: first_day(each, calendar) for each in periods.dropna().unique()})
