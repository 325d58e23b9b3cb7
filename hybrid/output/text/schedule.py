"""The planner's grid."""

from dataclasses import replace

import pandas as pd

from hybrid.output.text.dates import first_day
from hybrid.output.text.figures import number
from hybrid.output.text.listing import Listing, listing
from hybrid.results.frames import Row, records
from hybrid.results.run import StoredRun
from hybrid.results.schedule import periods_of
from hybrid.scenario import Calendar

_MOST_PERIODS = 13


def date_headings(schedule: pd.DataFrame, calendar: Calendar | None) -> pd.DataFrame:
    """The grid with each period headed by its first day, or by its number if days repeat."""
    periods = periods_of(schedule)
    days = [first_day(period, calendar) for period in periods]
    distinct = len(set(days) - {None}) == len(periods)
    headings = map(str, days if distinct else periods)
    return schedule.rename(columns=dict(zip(periods, headings, strict=True)))


def grids(result: StoredRun, most: int) -> list[Listing]:
    """The schedule's two tables: that of the stocks, and that of the resources."""
    if not result.has_orders:
        return []
    schedule = result.table("schedule")
    of_resources = schedule["resource"].notna()
    parts = (
        ("Schedule, at mean demand", schedule[~of_resources], ["product", "site"]),
        ("Load against capacity, at mean demand", schedule[of_resources], ["resource"]),
    )
    return [_grid(*part, most, result.calendar) for part in parts if len(part[1])]


def _grid(
    title: str, rows: pd.DataFrame, owner: list[str], most: int, calendar: Calendar | None
) -> Listing:
    """A table of as many whole stocks or resources as fit in `most` rows, and at least one."""
    periods = periods_of(rows)
    places = rows.groupby(owner, sort=False).ngroup()
    shown = rows[places < max(places.iloc[most], 1)] if len(rows) > most else rows
    shown = date_headings(shown.drop(columns=periods[_MOST_PERIODS:]), calendar)
    headings = list(shown)[-min(len(periods), _MOST_PERIODS) :]
    is_first, several_routes = ~shown.duplicated(owner), shown.duplicated([*owner, "row"], False)
    lines: list[Row] = [
        {name: row[name] if first else None for name in owner}
        | {"": f"{row['row']}, {row['route']}" if several else row["row"]}
        | {heading: number(round(row[heading], 1)) for heading in headings}
        for row, first, several in zip(records(shown), is_first, several_routes, strict=True)
    ]
    note = f"`hybrid export` has all {len(rows):,} rows and {len(periods):,} periods."
    return replace(listing(title, lines, note), optional=tuple(reversed(headings[3:])))
