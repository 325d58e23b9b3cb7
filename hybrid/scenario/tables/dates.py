"""Dates in their usual spellings, and the calendar that turns them into periods."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from hybrid.scenario.tables.numbers import ascii_digits, numeral

DAY_FIRST, MONTH_FIRST = "day_first", "month_first"
CALENDAR_SETTINGS = ("start_date", "period_days", "period_length")
PERIOD_DAYS: dict[str | None, float] = {"day": 1, "week": 7, "month": 365.25 / 12}
RESTATE = "Lead times, capacities and costs per period must then be restated too."

_MONTH_NAMES = (  # English, German, French, Spanish
    "january januar jänner janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_TIME = re.compile(
    r"(?:t|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+][\d:]+)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b|[年月日년월일]")
_WEEK = ("w", "wk", "week", "cw", "kw")
_YEAR_FIRST = re.compile(r"((?:19|20|21)\d\d)(?:[-/ _](\d\d?)|(\d\d))")
_YEAR_LAST = re.compile(r"0?(\d\d?)[-/. ]((?:19|20|21)\d\d)")
_SERIAL_ZERO = date(1899, 12, 30)
_SERIALS = range(20_000, 80_000)  # a spreadsheet's day numbers, from 1954 to 2119


@dataclass(frozen=True)
class Calendar:
    """The dates of the periods.

    Where it is `monthly`, they are calendar months, and `period_days` is their mean.
    """

    start_date: date
    period_days: float
    monthly: bool = False

    @classmethod
    def of(cls, start: date | None, days: float | None, length: str | None) -> "Calendar | None":
        """The calendar of the settings start_date, period_days and period_length, if they
        give one."""
        if start and length == "month":
            return cls(start.replace(day=1), PERIOD_DAYS[length], monthly=True)
        days = PERIOD_DAYS.get(length, days)
        return cls(start, int(days) if days == int(days) else days) if start and days else None

    def in_months(self) -> "Calendar":
        """The calendar whose first period is the month of the start date."""
        return Calendar(self.start_date.replace(day=1), PERIOD_DAYS["month"], monthly=True)

    def period_of(self, day: date) -> int:
        if self.monthly:
            return month_number(day) - month_number(self.start_date) + 1
        return math.floor((day - self.start_date).days / self.period_days + 1e-9) + 1

    def days_before(self, period: int) -> int:
        """The days from the start date to the period's first day."""
        if self.monthly:
            return (self.date_of(period) - self.start_date).days
        return math.ceil((period - 1) * self.period_days - 1e-9)

    def date_of(self, period: int) -> date:
        """The period's first day. Periods count from 1."""
        if self.monthly:
            year, month = divmod(month_number(self.start_date) + period - 1, 12)
            return date(year, month + 1, 1)
        return self.start_date + timedelta(self.days_before(period))


class Month(date):
    """The first day of a month that was named without a day."""


def month_number(day: date) -> int:
    return 12 * day.year + day.month - 1


def date_readings(text: str) -> dict[str, date]:
    """The date under each order of day and month that can read it; none if it is no date."""
    if len(text) > 60:
        return {}
    text = _FILLER.sub(" ", _WEEKDAY.sub("", _TIME.sub("", ascii_digits(text).casefold())))
    parts = re.findall(r"[0-9]+|[^\W\d_]+", text)
    readings = {}
    for order in (DAY_FIRST, MONTH_FIRST):
        with suppress(ValueError, OverflowError):
            readings[order] = _date(parts, order)
    return readings


def _date(parts: list[str], order: str) -> date:
    match parts:
        case [year, word, week] if word in _WEEK and len(year) == 4:
            return date.fromisocalendar(int(year), int(week), 1)
        case [word, week, year] if word in _WEEK and len(year) == 4:
            return date.fromisocalendar(int(year), int(week), 1)
        case [year, month, day] if len(year) == 4 and year.isdigit():
            pass
        case [month, day, year] if month.isalpha() or (order == MONTH_FIRST and day.isdigit()):
            pass
        case [day, month, year]:
            pass
        case _:
            raise ValueError(parts)
    if len(year) not in (2, 4):
        raise ValueError(year)
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    return date(century + int(year), _month(month), int(day))


def _month(word: str) -> int:
    if word.isdigit():
        return int(word)
    (month,) = (
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    )
    return month


def month_named(text: str) -> Month | None:
    """The month in `2024-03` or `Mar 2024`, which name neither a period nor a day."""
    day = (date_readings(f"1 {text}") or date_readings(f"{text} 1")).get(DAY_FIRST)
    return Month(day.year, day.month, 1) if day else None


def year_and_count(cell: object) -> tuple[int, int] | None:
    """The two parts of 202628, `2026-28` or `28/2026`: a year, and one of its weeks or months."""
    # A program that takes 202628 for a number may write it as 202628.0, or as 202,628.
    numbers = numeral(cell).values.values() if isinstance(cell, str) else [cell]
    whole = (f"{n:.0f}" for n in numbers if isinstance(n, float) and n > 1e5 and n.is_integer())
    text = next(whole, cell)
    if not isinstance(text, str):
        return None
    if found := _YEAR_FIRST.fullmatch(text):
        year, count = int(found[1]), int(found[2] or found[3])
    elif found := _YEAR_LAST.fullmatch(text):
        year, count = int(found[2]), int(found[1])
    else:
        return None
    return (year, count) if 1 <= count <= 53 else None


def compact_date(number: float) -> date | None:
    """20240131 as a date."""
    if 1900_01_01 <= number <= 2199_12_31 and number == int(number):
        with suppress(ValueError):
            return date.fromisoformat(str(int(number)))
    return None


def serial_date(number: float) -> date | None:
    """The date for which a spreadsheet shows this number once the cell has lost its format."""
    return _SERIAL_ZERO + timedelta(int(number)) if int(number) in _SERIALS else None
