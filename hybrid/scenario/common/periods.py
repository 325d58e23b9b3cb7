"""Turns the dates in a table's period column into periods."""

from dataclasses import dataclass, replace
from datetime import date

from hybrid.scenario.tables.dates import Calendar, serial_date
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.table import Table


@dataclass(frozen=True)
class Horizon:
    """`sure` is False where the settings have a fault, which must not cause others."""

    periods: int
    calendar: Calendar | None
    sure: bool = True

    @classmethod
    def of(cls, reading: Reading) -> "Horizon":
        faulty = reading.settings_row.table.spoiled & {"periods", "start_date", "period_days"}
        return cls(reading.settings["periods"], reading.calendar, not faulty)

    def dated(self, table: Table) -> Table:
        """The table's rows inside the horizon, with a period's number or None in each."""
        cells = table.column("period")
        if not self.sure:
            table.faulty.update(table.numbers)
            numbers = [None if cell is None else 1 for cell in cells]
            return replace(table, columns=table.columns | {"period": numbers})
        period_of = {cell: self._period(cell, table) for cell in set(cells) - {None}}
        numbers = [period_of.get(cell) for cell in cells]
        table = replace(table, columns=table.columns | {"period": numbers})
        if not all(1 <= period <= self.periods for period in period_of.values()):
            table = self._inside(table, cells)
        if table.spec.key:
            table.check_key(table.spec.key)
        return table

    def day(self, cell: int | date, table: Table) -> date | None:
        """The date in the cell, which may be a spreadsheet's day number."""
        if isinstance(cell, date):
            return cell
        day = serial_date(cell) if cell > self.periods else None
        if day and self.calendar:
            sentence = "Periods with five digits were read as a spreadsheet's dates."
            table.findings.notice(table.spec.name, sentence)
        return day

    def _period(self, cell: int | date, table: Table) -> int:
        day = self.day(cell, table)
        if day and self.calendar:
            return self.calendar.period_of(day)
        return 0 if isinstance(cell, date) else cell

    def _inside(self, table: Table, cells: list[int | date | None]) -> Table:
        kept, late = [], []
        for index, period in enumerate(table.columns["period"]):
            if period is None or 1 <= period <= self.periods:
                kept.append(index)
            elif period > self.periods:
                late.append(index)
            elif isinstance(cells[index], date) and not self.calendar:
                report_no_calendar(table, index, cells[index])
            else:
                table.fault(index, "period", *self._too_early(cells[index], table))
        if len(kept) + len(late) < len(table):
            table.complete = False
        if late:
            self._report_late(table, late)
        return table.only(kept)

    def _too_early(self, cell: int | date | None, table: Table) -> tuple[str, str]:
        if self.calendar and cell and (day := self.day(cell, table)):
            problem = f"{day} is before the start_date, {self.calendar.start_date}."
            return problem, "Correct one of the two, or delete the row. Past sales go in history."
        return f"There is no period {cell}.", "Count periods from 1. Past sales go in history."

    def _report_late(self, table: Table, late: list[int]) -> None:
        rows = f"{len(late):,} rows are" if len(late) > 1 else "1 row is"
        table.findings.notice(
            table.spec.name,
            f"{rows} dated past the last period, {self.periods}, and left out "
            f"(first: row {table.numbers[late[0]]}).",
        )
        period = table.columns["period"][late[0]]
        if not self.calendar and (day := serial_date(period)):
            problem = f"Period {period} looks like a spreadsheet's number for {day}."
            table.warn(late[0], "period", problem, "For dates, set start_date and period_days.")


def report_no_calendar(table: Table, index: int, day: object) -> None:
    if "calendar" not in table.spoiled:  # once is enough
        table.spoiled.add("calendar")
        problem = f"{day} is a date, but the scenario has no calendar."
        table.fault(index, "period", problem, "Add the settings start_date and period_days.")
