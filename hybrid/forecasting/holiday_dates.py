"""The dates of holidays, by name."""

import re
from collections import defaultdict
from datetime import date

from hybrid.forecasting.drivers import Driver, DriverKind

EASTER = Driver(DriverKind.FEAST, "Easter")
LUNAR_NEW_YEAR = Driver(DriverKind.FEAST, "Lunar new year")
_REMARK = re.compile(r" \(.*")  # as in "Eid al-Fitr (estimated)"


def moving_feasts(years: range) -> dict[Driver, list[date]]:
    from dateutil.easter import easter

    days = _by_name("SG", years).get("Chinese New Year", [])  # Singapore has long kept two days
    return {
        EASTER: [easter(year) for year in years],
        LUNAR_NEW_YEAR: list({day.year: day for day in reversed(days)}.values()),
    }


def public_holidays(country: str, years: range) -> dict[Driver, list[date]]:
    """The holidays of a country such as DE, or a region such as DE-BY. An unknown code is a
    LookupError.
    """
    named = _by_name(country, years)
    return {Driver(DriverKind.HOLIDAY, name): named[name] for name in sorted(named)}


def _by_name(code: str, years: range) -> dict[str, list[date]]:
    import holidays

    country, _, region = code.upper().partition("-")
    try:
        if not re.fullmatch("[A-Z]{2,3}", country):
            raise NotImplementedError
        calendar = holidays.country_holidays(
            country, region or None, years, observed=False, language="en_US"
        )
    except NotImplementedError as error:
        raise LookupError(code) from error
    named = defaultdict(list)
    for day in sorted(calendar):
        for name in calendar.get_list(day):
            named[_REMARK.sub("", name)].append(day)
    return named
