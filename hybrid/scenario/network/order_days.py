"""A route's order calendar, from its order days, interval, effective dates and frozen periods."""

import re
from datetime import date

from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row
from sim_models.network.model import OrderCalendar

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_OR_RANGE = re.compile(r"([^\W_]+)\.?(?:\s*(?:-|\u2013|\bto\b)\s*([^\W_]+))?")
_ADD_A_CALENDAR = "Add the settings start_date and period_length."


def order_calendar(row: Row, horizon: Horizon) -> OrderCalendar:
    if not horizon.sure:
        return OrderCalendar()
    first, last = (_period(row, column, horizon) for column in ("first_order", "last_order"))
    weekdays = _weekdays(row, horizon) if row.given("order_days") else ()
    calendar = OrderCalendar(
        weekdays=weekdays,
        period_days=horizon.period_days if weekdays and horizon.period_days else 1.0,
        every=row["order_every"],
        phase=first or 0,
        first=first,
        last=last,
        frozen=row["frozen"],
    )
    if first is not None and last is not None and last < first and row.sound:
        row.fault("last_order", "The last order comes before the first.", "Correct one of the two.")
    elif last is not None and last < 0:
        problem = "The last order was before the first period, so this route never orders."
        row.warn("last_order", problem, "If it is still in use, clear the cell or move its date.")
    elif weekdays and calendar.every > 1 and not calendar.allows(horizon.periods).any():
        problem = "No period of the plan fits both order_days and order_every."
        row.warn("order_every", problem, "Give the date of one such order as first_order.")
    elif calendar.every > 1 and horizon.calendar and not row.given("first_order"):
        row.table.notice(
            "order_every counts from period 1, which moves with start_date. To keep the same "
            "rhythm in later runs, give the date of one order as first_order."
        )
    return calendar


def _period(row: Row, column: str, horizon: Horizon) -> int | None:
    """The period in that cell, counted from 0."""
    if not row.given(column):
        return None
    if isinstance(row[column], date) and not horizon.calendar:
        problem = f"{row[column]} is a date, but the scenario has no calendar."
        row.fault(column, problem, _ADD_A_CALENDAR)
        return None
    return horizon.period(row[column], row.table) - 1


def _weekdays(row: Row, horizon: Horizon) -> tuple[int, ...]:
    """The order days, counted from the start date's weekday; none if every period has every
    weekday.
    """
    days: set[int] = set()
    for ends in _DAY_OR_RANGE.findall(row["order_days"].casefold().replace(" and ", " ")):
        begin, end = (_weekday(word) for word in (ends[0], ends[1] or ends[0]))
        if begin is None or end is None:
            days.clear()
            break
        days |= {(begin + step) % 7 for step in range((end - begin) % 7 + 1)}
    if not days:
        problem = f"{quote(row['order_days'])} is not a list of weekdays."
        row.fault("order_days", problem, "Write them in English, as Tue, Mon Thu or Mon-Fri.")
    elif (horizon.period_days or 0) >= 7:
        row.table.notice(
            "Each period has every weekday, so order_days has no effect. For orders in only some "
            "periods, use order_every."
        )
    elif not horizon.calendar:
        problem = "The scenario has no calendar, so the weekdays of its periods are not known."
        row.fault("order_days", problem, _ADD_A_CALENDAR)
    else:
        return tuple(sorted((day - horizon.calendar.start_date.weekday()) % 7 for day in days))
    return ()


def _weekday(word: str) -> int | None:
    """A weekday's number, from its name or the first two letters or more of it."""
    fitting = [n for n, name in enumerate(_WEEKDAYS) if f"{name}s".startswith(word)]
    return fitting[0] if len(fitting) == 1 and len(word) > 1 else None
