"""Reads each cell as what its column holds."""

import math
import re
from calendar import monthrange
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from hybrid.core.wording import join_names
from hybrid.scenario.io.grid import FRAME, BrokenCell, as_list
from hybrid.scenario.io.workbook import error_cell
from hybrid.scenario.parsing.conventions import Conventions
from hybrid.scenario.tables.dates import RESTATE, compact_date, month_named, serial_date
from hybrid.scenario.tables.findings import Unreadable
from hybrid.scenario.tables.limits import LARGEST_NUMBER, PERIODS
from hybrid.scenario.tables.numbers import CURRENCY
from hybrid.scenario.tables.schema import Column, Kind
from hybrid.scenario.tables.spelling import Suggester, quote, squash
from hybrid.scenario.tables.table import Table
from sim_models.arrays import Floats

PERIOD_LABEL = re.compile(r"(?:period|p|t|week|wk|w|day|month)[ _]?(-?\d{1,9})", re.IGNORECASE)

_ERROR = re.compile(
    r"#(?:N/A|NV|(?:DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL)!|NAME\?)|#{4,}|Err:5\d\d"
)
_DASH = re.compile(rf"{CURRENCY}? *[-–—] *{CURRENCY}?")  # zero, in accounting formats
_WITH_UNIT = re.compile(r"[\d.,]+ ?[^\W\d].*")  # 10 days
_UNLIMITED = ("unlimited", "inf", "infinity", "infinite", "∞")
# Spreadsheets write TRUE and FALSE in their own language.
FLAGS = dict.fromkeys(("yes", "y", "true", "1", "wahr", "vrai", "verdadero"), True)
FLAGS |= dict.fromkeys(("no", "n", "false", "0", "falsch", "faux", "falso"), False)


class NumericName(str):
    """A name that was stored as a number, so that its leading zeros may be lost."""


def name_text(cell: Any) -> str:
    if isinstance(cell, float):
        return NumericName(f"{cell:.0f}" if cell.is_integer() else repr(cell))
    return str(cell)


def read_cells(raw: Table, conventions: Conventions) -> Table:
    """Read every cell. A bad one gets a stand-in, so that later checks can go on; a nameless row is
    left out.
    """
    table = replace(raw, columns={})
    for column in raw.spec.columns:
        if column.name in raw.columns:
            reader = _ColumnReader(table, column, conventions)
            table.columns[column.name] = reader.read(raw.columns[column.name])
        elif column.required:
            table.columns[column.name] = [_stand_in(column)] * len(raw)
            table.faulty.update(raw.numbers)
    names = [each.name for each in raw.spec.columns if each.required and each.kind is Kind.NAME]
    nameless = [table.columns[name] for name in names if None in table.columns[name]]
    if not nameless or table.setting_rows:
        return table
    table.complete = False
    return table.only([row for row in range(len(table)) if all(cells[row] for cells in nameless)])


def read_numbers(cells: Any, table: Table, header: str, conventions: Conventions) -> Floats:
    """Unread cells as numbers of either sign; NaN for a blank, and for all that is no number."""
    if isinstance(cells, np.ndarray):
        return cells
    column = Column(header, "", default=0.0, minimum=-LARGEST_NUMBER)
    reader, values = _ColumnReader(table, column, conventions), {}
    for cell in set(cells):
        with suppress(Unreadable):
            values[cell] = reader.value(cell)
    return np.array([values.get(cell) for cell in cells], dtype=float)


def _stand_in(column: Column) -> Any:
    if column.kind in (Kind.NUMBER, Kind.WHOLE, Kind.PERIOD):
        return column.default or min(max(1, math.ceil(column.minimum)), column.maximum)
    return None


@dataclass
class _ColumnReader:
    """Reads the cells of one column, and reports those that it cannot."""

    table: Table
    column: Column
    conventions: Conventions
    _in_per_cent: bool = False

    def read(self, cells: Any) -> list[Any]:
        self._in_per_cent = self._counts_in_per_cent(cells)
        if isinstance(cells, np.ndarray):
            blank = np.isnan(cells)
            fine = self._all_fine(cells[~blank]) and not self._in_per_cent
            if fine and not (self.column.required and blank.any()):
                return list(np.where(blank, None, cells))  # type: ignore[call-overload]
            cells = np.where(blank, "", cells.astype(object)).tolist()
        values, refused = {}, {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = self.value(cell)
            except Unreadable as error:
                if self.column.forgiving:
                    values[cell], problem = None, f"{error.problem} It is taken for a blank."
                    self.table.warn(cells.index(cell), self.column.name, problem, error.remedy)
                else:
                    values[cell], refused[cell] = _stand_in(self.column), error
        if refused:
            self.table.spoiled.add(self.column.name)
            for index, cell in enumerate(cells):
                if why := refused.get(cell):
                    self.table.fault(index, self.column.name, why.problem, why.remedy)
                    self.table.faulty.add(self.table.numbers[index])
        self._warn(cells, [cell for cell in values if cell not in refused])
        if self.column.kind is Kind.PERIOD:
            self._warn_of_wild_periods(cells, values)
        return [values[cell] for cell in cells]

    def _counts_in_per_cent(self, cells: Any) -> bool:
        """Whether 15 means 15%, as it does under a header with %.

        But a spreadsheet stores 15% as 0.15, so a column with no figure above 1 holds shares
        already, where shares are as a rule that large.
        """
        column = self.column
        if not column.fraction or column.name not in self.table.per_cent_headers:
            return False
        plain = [cell for cell in as_list(cells) if not (isinstance(cell, str) and "%" in cell)]
        figures = read_numbers(plain, self.table, column.name, self.conventions)
        if (abs(figures) > 1).any() or not (abs(figures) > 0).any():
            return True
        if column.small_share:
            largest = np.nanmax(figures)
            problem = f"The header has %, so {largest:g} is read as {largest:g}%."
            remedy = f"If {largest:.0%} is meant, take the % out of the header."
            self.table.warn(0, column.name, problem, remedy)
        return column.small_share

    def _all_fine(self, numbers: Any) -> bool:
        column = self.column
        fine = (numbers >= column.minimum) & (numbers <= column.maximum)
        return column.kind is Kind.NUMBER and fine.all() and (not column.positive or numbers.all())

    def value(self, cell: Any) -> Any:
        if cell == "":
            return self._blank()
        if self.column.carried:
            return None if isinstance(cell, BrokenCell) else str(name_text(cell))
        if isinstance(cell, str) and _ERROR.fullmatch(cell):
            cell = error_cell(cell)
        if isinstance(cell, BrokenCell):
            raise Unreadable(cell.problem, cell.remedy)
        match self.column.kind:
            case Kind.NAME:
                return self._name(cell)
            case Kind.WORD:
                return self._word(cell, {squash(word): word for word in self.column.words})
            case Kind.FLAG:
                number = self._number(cell)
                return bool(number) if number in (0, 1) else self._word(cell, FLAGS)
            case Kind.PERIOD:
                return self._period(cell)
            case Kind.DATE:
                return self._date(cell)
        return self._amount(cell)

    def _blank(self) -> None:
        if self.column.required:
            remedy = "Fill it in."
            if self.table.dialect == FRAME and self.column.kind is Kind.NAME:
                remedy += " To keep a name like NA, give pandas keep_default_na=False."
            raise Unreadable(f"{self.column.name} is blank.", remedy)

    def _name(self, cell: Any) -> str:
        if isinstance(cell, date) and not self.table.setting_rows:
            problem = f"The name has been turned into the date {cell}."
            raise Unreadable(problem, "Format the column as text, and type the name again.")
        return name_text(cell)

    def _word(self, cell: Any, meanings: dict[str, Any]) -> Any:
        text = name_text(cell)
        if squash(text) in meanings:
            return meanings[squash(text)]
        offered = self.column.words or ("yes", "no")
        raise Unreadable(
            f"{quote(text)} is not a choice for {self.column.name}.",
            f"{Suggester()(text, offered)}Write {join_names(offered, 'or', 20)}.",
        )

    def _amount(self, cell: Any) -> Any:
        column = self.column
        if isinstance(cell, str):
            if column.words and squash(cell) in column.words:
                return squash(cell)
            if column.unlimited and cell.casefold() in _UNLIMITED:
                return None
            if _DASH.fullmatch(cell) and self._dash_is_zero():
                cell = 0.0
        number = self._number(cell)
        if number is None:
            problem = f"{quote(cell)} is not a number."
            if isinstance(cell, date):
                problem = f"The number has been turned into the date {cell}."
            plain = f"a plain number ({column.unit})" if column.unit else "a number without a unit"
            offered = [plain, *column.words]
            offered += [] if column.required else ["nothing"]
            remedy = f"Write {join_names(offered, 'or')}."
            if column.unit and _WITH_UNIT.fullmatch(str(cell)):
                remedy = f"Convert it to {column.unit}, and write the number alone."
            raise Unreadable(problem, remedy)
        if column.unlimited and number > column.maximum:
            return None
        if self._in_per_cent and not (isinstance(cell, str) and "%" in cell):
            number /= 100
        self._check_range(number)
        return self._whole(number) if column.kind is Kind.WHOLE else number

    def _dash_is_zero(self) -> bool:
        """Whether a dash is 0: not where it might as well mean a blank, and a blank is something
        else.
        """
        column = self.column
        if column.default is None:
            return column.name == "quantity" and not column.unlimited
        return column.default == 0

    def _number(self, cell: Any) -> float | None:
        if not isinstance(cell, str):
            return cell if isinstance(cell, float) else None
        values = set(self.conventions.numeral(cell).values.values())
        if len(values) > 1:
            return self.conventions.number(cell, self.table, self.column.name)
        return values.pop() if values else None

    def _check_range(self, number: float) -> None:
        column = self.column
        is_ = f"{column.name} is {number:,.15g}"
        if number <= 0 and column.positive:
            raise Unreadable(f"{is_}, and must be above 0.", "Write a positive number.")
        if number < 0 and column.minimum == 0:
            raise Unreadable(f"{is_}, and can't be negative.", "Write 0 or more.")
        if number < column.minimum:
            raise Unreadable(f"{is_}, which is too low.", f"Write {column.minimum:,g} or more.")
        if number > column.maximum:
            remedy = "Check the figure and its unit."
            if column.fraction and column.maximum <= 2:
                remedy = "Write it as a fraction or with a per cent sign: 0.95 or 95%."
            raise Unreadable(f"{is_}; the limit is {column.maximum:,g}.", remedy)

    def _whole(self, number: float) -> int:
        if not (math.isfinite(number) and abs(number - round(number)) < 1e-9):
            raise Unreadable(f"{self.column.name} is {number:g}.", "Write a whole number.")
        return round(number)

    def _period(self, cell: Any) -> int | date:
        if isinstance(cell, str) and (label := PERIOD_LABEL.fullmatch(cell)):
            return int(label[1])
        number = self._number(cell)
        if number is None or abs(number) > self.column.maximum:
            return self._date(cell)
        return compact_date(number) or self._whole(number)

    def _date(self, cell: Any) -> date:
        if isinstance(cell, date):
            return cell
        if squash(cell) == "today" and "today" in self.column.words:
            return date.today()
        if (number := self._number(cell)) and math.isfinite(number):
            if day := compact_date(number) or serial_date(number):
                return day
        elif isinstance(cell, str) and (days := set(self.conventions.date_readings(cell).values())):
            if len(days) == 1:
                return days.pop()
            return self.conventions.date(cell, self.table, self.column.name)
        elif isinstance(cell, str) and (month := month_named(cell)):
            if self.column.month_end:
                return date(month.year, month.month, monthrange(month.year, month.month)[1])
            if self.conventions.monthly or "product" in self.table.spec.wide:  # past sales
                return month
            raise Unreadable(
                f"{quote(cell)} lacks a day or a year.",
                "Give a row for each period, with a whole date. Or plan in calendar months, with "
                f"the setting period_length. {RESTATE}",
            )
        offered = "a period's number, or a date" if self.column.kind is Kind.PERIOD else "a date"
        raise Unreadable(f"{quote(cell)} is not a date.", f"Write {offered} like 2025-01-31.")

    def _warn(self, cells: list[Any], distinct: list[Any]) -> None:
        texts = [cell for cell in distinct if isinstance(cell, str) and cell]
        if self.column.kind is Kind.PERIOD:
            doubt = self._doubt_in_dates(texts, [c for c in distinct if isinstance(c, date)])
        elif self.column.kind is Kind.NUMBER:
            doubt = self._doubt_in_numbers(texts)
        else:
            return
        if doubt:
            self.table.warn(cells.index(doubt[0]), self.column.name, *doubt[1:])

    def _warn_of_wild_periods(self, cells: list[Any], periods: dict[Any, Any]) -> None:
        for cell, period in periods.items():
            if isinstance(period, int) and abs(period) > PERIODS:
                problem = f"{quote(cell)} is no date, and counts as a period beyond any plan."
                remedy = "Write a period's number, or a date like 2025-01-31."
                self.table.warn(cells.index(cell), self.column.name, problem, remedy)
                return

    def _doubt_in_numbers(self, texts: list[str]) -> tuple[str, str, str] | None:
        numerals = {text: self.conventions.numeral(text) for text in texts}
        currencies = {each.currency: text for text, each in numerals.items() if each.currency}
        if len(currencies) > 1:
            problem = f"The column mixes {join_names(currencies)}, and nothing is converted."
            return [*currencies.values()][-1], problem, "Give all costs in one currency."
        percent = next((text for text, each in numerals.items() if each.percent), None)
        if percent and not self.column.fraction:
            problem = f"{quote(percent)} is read as {self._number(percent):g}, not as a share of "
            return percent, problem + "another figure.", "Write the amount itself."
        return None

    def _doubt_in_dates(self, texts: list[str], days: list[date]) -> tuple[Any, str, str] | None:
        remedy = "Check the dates, and write them as year-month-day."
        one_way = [text for text in texts if len(self.conventions.date_readings(text)) == 1]
        if self.conventions.has_mixed_dates(self.table, self.column.name):
            return one_way[0], "Some dates are day first, and others month first.", remedy
        if one_way and days and all(day.day <= 12 for day in days):
            problem = "Only some dates were recognized by the spreadsheet, which may have swapped "
            return days[0], problem + "their day and month.", remedy
        return None
