"""The periods that are planned, and which of them a table's rows hold for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import TypeVar

from hybrid.scenario.tables.dates import (
    CALENDAR_SETTINGS,
    PERIOD_DAYS,
    RESTATE,
    Calendar,
    month_number,
    serial_date,
)
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.table import Table
from sim_models.network.rules import RECENT

T = TypeVar("T")


@dataclass(frozen=True)
class Horizon:
    """The plan's periods and calendar.

    `sure` is False where the settings have a fault, which must not cause others.
    """

    periods: int
    calendar: Calendar | None
    sure: bool = True
    period_days: float | None = None  # it may be known without a start date
    continues: bool = False  # so rows past the last period count
    run_out: int = 0

    @classmethod
    def of(cls, reading: Reading) -> "Horizon":
        settings = reading.settings
        faulty = reading.settings_row.table.spoiled & {"periods", *CALENDAR_SETTINGS}
        days = PERIOD_DAYS.get(settings["period_length"], settings["period_days"])
        continues = settings["after_horizon"] == "continue"
        return cls(settings["periods"], reading.calendar, not faulty, days or None, continues)

    @property
    def planned(self) -> int:
        return self.periods + self.run_out

    def spread(
        self,
        given: Mapping[int | None, T],
        otherwise: T,
        carry_on: Callable[[Sequence[T]], T] | None = None,
    ) -> tuple[T, ...]:
        """A value for each planned period: its own, else that of None, else `otherwise`.

        In the run-out, what `carry_on` makes of the recent periods replaces `otherwise`.
        """
        values = [given.get(None, otherwise)] * self.planned
        if carry_on and self.run_out and None not in given:
            recent = range(1, self.periods + 1)[-RECENT:]
            later = carry_on([given.get(period, otherwise) for period in recent])
            values[self.periods :] = [later] * self.run_out
        for period, value in given.items():
            if period is not None and 1 <= period <= self.planned:
                values[period - 1] = value
        return tuple(values)

    def rows_in_periods(self, table: Table, with_past: bool = False) -> Table:
        """The table's rows that count, with a period's number or None in each.

        Rows before period 1 are faults, unless they are wanted `with_past`.
        """
        cells = table.column("period")
        if not self.sure:
            table.faulty.update(table.numbers)
            numbers = [None if cell is None else 1 for cell in cells]
            return replace(table, columns=table.columns | {"period": numbers})
        period_of = {cell: self.period(cell, table) for cell in set(cells) - {None}}
        numbers = list(map(period_of.get, cells))
        table = replace(table, columns=table.columns | {"period": numbers})
        if not all(1 <= period <= self.periods for period in period_of.values()):
            table = self._rows_inside(table, cells, with_past)
        if table.spec.key:
            table.check_key(table.spec.key)
        return table

    def day(self, cell: int | date, table: Table) -> date | None:
        """The date in the cell, which may be a spreadsheet's day number."""
        if isinstance(cell, date):
            return cell
        day = serial_date(cell) if cell > self.periods else None
        if day and self.calendar:
            table.notice("Periods with five digits were read as a spreadsheet's dates.")
        return day

    def period(self, cell: int | date, table: Table) -> int:
        day = self.day(cell, table)
        if day and self.calendar:
            return self.calendar.period_of(day)
        return 0 if isinstance(cell, date) else cell

    def misfit(self, days: Iterable[date]) -> tuple[str, str] | None:
        """The problem and remedy, if these dates are months and the periods are not."""
        calendar, dates = self.calendar, sorted(days)
        if not calendar or calendar.monthly or len(dates) < 2:
            return None
        firsts = all(day.day == 1 for day in dates)
        alike = len({day.day for day in dates}) == 1 or all(day.day >= 26 for day in dates)
        steps = {month_number(later) - month_number(day) for day, later in pairwise(dates)}
        if not (firsts or (alike and len(dates) > 2 and steps == {1})):
            return None
        return (
            f"The figures are by calendar month, and the periods last {calendar.period_days:g} "
            "days, so the months fall into them unevenly.",
            "Give a figure for each period; or make the setting period_length month, in place of "
            f"period_days. {RESTATE}",
        )

    def _rows_inside(self, table: Table, cells: list[int | date | None], with_past: bool) -> Table:
        kept, late = [], []
        for index, period in enumerate(table.columns["period"]):
            if period is None or 1 <= period <= self.periods:
                kept.append(index)
            elif period > self.periods:
                late.append(index)
            elif isinstance(cells[index], date) and not self.calendar:
                report_no_calendar(table, index, cells[index])
            elif with_past:
                kept.append(index)
            else:
                table.fault(index, "period", *self._explain_too_early(cells[index], table))
        if len(kept) + len(late) < len(table):
            table.complete = False
        if late:
            self._report_late(table, late)
        return table.only(sorted(kept + late) if self.continues else kept)

    def _explain_too_early(self, cell: int | date | None, table: Table) -> tuple[str, str]:
        if self.calendar and cell and (day := self.day(cell, table)):
            problem = f"{day} is before the start_date, {self.calendar.start_date}."
            return problem, "Correct one of the two, or delete the row. Past sales go in history."
        return f"There is no period {cell}.", "Count periods from 1. Past sales go in history."

    def _report_late(self, table: Table, late: list[int]) -> None:
        if not self.continues:
            table.notice(
                f"{rows_are(len(late))} dated past the last period, {self.periods}, and left out "
                f"(first: row {table.numbers[late[0]]})."
            )
        period = table.columns["period"][late[0]]
        if not self.calendar and (day := serial_date(period)):
            problem = f"Period {period} looks like a spreadsheet's number for {day}."
            table.warn(late[0], "period", problem, "For dates, set start_date and period_days.")


def rows_are(count: int) -> str:
    return f"{count:,} rows are" if count > 1 else "1 row is"


def report_no_calendar(table: Table, index: int, day: object, column: str = "period") -> None:
    if "calendar" not in table.spoiled:  # once is enough
        table.spoiled.add("calendar")
        problem = f"{day} is a date, but the scenario has no calendar."
        table.fault(index, column, problem, "Add the settings start_date and period_days.")
