"""The periods in which holidays fall: those of the setting `holidays`, and the moving feasts."""

from datetime import date

from hybrid.forecasting.drivers import Driver
from hybrid.forecasting.holiday_dates import moving_feasts, public_holidays
from hybrid.scenario.tables.dates import Calendar
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quote

_KNOWN_YEARS = 1950, 2099
_LONGEST_PERIOD = 31  # days; in a longer one, a holiday is lost in the season


def read_country(reading: Reading) -> str | None:
    """The setting, if it can be used."""
    if not (country := reading.settings["holidays"]):
        return None
    try:
        public_holidays(country, range(0))
    except LookupError:
        problem = f"There is no country {quote(country)}, so no holidays are read."
        remedy = "Write its code, such as US or DE, or a region's, such as DE-BY."
    else:
        if reading.calendar:
            return country
        problem = "Without a calendar, holidays have no effect."
        remedy = "Add the settings start_date and period_length."
    reading.settings_row.warn("holidays", problem, remedy)
    return None


def holiday_periods(
    calendar: Calendar | None, country: str | None, first: int, last: int
) -> dict[Driver, list[int]]:
    """Each holiday's periods, from `first` to `last`."""
    if calendar is None or calendar.period_days > _LONGEST_PERIOD:
        return {}
    opening, closing = (
        calendar.start_date.year + int(period * calendar.period_days // 365)
        for period in (first, last)
    )
    years = range(max(opening - 1, _KNOWN_YEARS[0]), min(closing + 1, _KNOWN_YEARS[1]) + 1)
    dates: dict[Driver, list[date]] = {}
    if -first * calendar.period_days > 330:  # a feast must have come twice
        dates |= moving_feasts(years)
    if country:
        dates |= public_holidays(country, years)
    return {
        holiday: [period for period in map(calendar.period_of, days) if first <= period <= last]
        for holiday, days in dates.items()
    }
