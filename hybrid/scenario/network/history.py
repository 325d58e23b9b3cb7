"""The history table: past sales, summed to the scenario's periods."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

from hybrid.scenario.common.periods import Horizon, report_no_calendar
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.dates import Calendar
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import listed, quoted
from hybrid.scenario.tables.table import Row, Table
from sim_models.distributions import Distribution


@dataclass(frozen=True)
class Past:
    """A stock's demand in each period, oldest first, from its first row on."""

    sales: tuple[float, ...]
    quiet_start: int  # periods before its first row that the export covers: it sold nothing then

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution.empirical([0.0] * self.quiet_start + list(self.sales))


def read_history(reading: Reading, directory: Directory, horizon: Horizon) -> dict[int, Past]:
    table = reading["history"]
    if not horizon.sure or "period" in table.spoiled:
        table.complete = False
    if not (len(table) and table.complete):
        return {}
    days = {cell: horizon.day(cell, table) for cell in set(table.column("period"))}
    periods = _periods(table, days, horizon.calendar)
    lines: dict[int, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    stocks = _stocks(reading, directory)
    for stock, cell, quantity in zip(
        stocks, table.column("period"), table.column("quantity"), strict=True
    ):
        if stock is not None and cell in periods:
            lines[stock][periods[cell]].append(quantity)
    if not lines:
        return {}
    first, last = min(periods.values()), max(periods.values())
    if 1 - first > limits.PERIODS or (last - first) * len(lines) > limits.STOCK_PERIODS:
        _refuse_length(table, min(periods, key=periods.__getitem__), 1 - first)
        return {}
    dates = sorted({day for cell in periods if (day := days[cell])})
    if dated := bool(horizon.calendar and all(days[cell] for cell in periods)):
        assert horizon.calendar
        first, last = _whole_periods(table, dates, horizon.calendar)
    _report_span(table, dates, first, last)
    found = {stock: _past(sold, first, last, dated, table) for stock, sold in lines.items()}
    return {stock: past for stock, past in sorted(found.items()) if past.sales or past.quiet_start}


def _periods(
    table: Table, days: dict[int | date, date | None], calendar: Calendar | None
) -> dict[int | date, int]:
    """The period of each cell that lies in the past."""
    periods: dict[int | date, int] = {}
    late = []
    for index, cell in enumerate(table.column("period")):
        if cell in periods:
            continue
        if (day := days[cell]) is None and cell <= 0:
            periods[cell] = cell
        elif day is None:
            problem = f"Period {cell} is not in the past."
            table.fault(index, "period", problem, "Count back from 0: 0, -1, -2; or give dates.")
            table.complete = False
        elif calendar is None:
            report_no_calendar(table, index, day)
            table.complete = False
        elif day < calendar.start_date:
            periods[cell] = calendar.period_of(day)
        else:
            late.append(index)
    if late:
        problem = f"{len(late):,} entries from the start_date on are not history, and are left out."
        table.warn(late[0], "period", problem, "To use them, move the start_date past them.")
    return periods


def _stocks(reading: Reading, directory: Directory) -> list[int | None]:
    """Each row's stock. An export may hold products that the scenario doesn't."""
    table = reading["history"]
    demand = reading["demand"]
    selling = set(zip(demand.column("site"), demand.column("product"), strict=True))
    keys = list(zip(table.column("site"), table.column("product"), strict=True))
    unclaimed = set(directory.sites_of) - set(table.column("product"))
    found: dict[tuple[str | None, str], int | None] = {}
    foreign: dict[str, None] = {}
    for index, (site, product) in enumerate(keys):
        if (site, product) in found:
            continue
        row = Row(table, index)
        found[site, product] = None
        if product not in directory.sites_of:
            foreign[quoted(product)] = None
            if directory.suggest.slip(product, unclaimed):
                problem = f"There is no product {quoted(product)} in stocks."
                directory.report_unused(row, "product", unclaimed, problem)
        elif site is None:
            found[site, product] = _only_seller(row, directory, selling)
        elif (stock := directory.find(site, product)) is not None:
            found[site, product] = stock
        elif directory.has_site(row, "site"):
            foreign[f"{quoted(product)} at {quoted(site)}"] = None
    if foreign:
        table.findings.notice("history", f"Left out, as they are not in stocks: {listed(foreign)}.")
    return [found[key] for key in keys]


def _only_seller(row: Row, directory: Directory, selling: set[tuple[str, str]]) -> int | None:
    product = row["product"]
    stocked = directory.sites_of[product]
    sites = [site for site in stocked if (site, product) in selling] or stocked
    if len(sites) == 1:
        return directory.find(sites[0], product)
    problem = f"The sales of {quoted(product)} may be those of {listed(map(quoted, sites), 'or')}."
    if (sites[0], product) in selling:
        row.fault("site", problem, "Give the site, in a column called site.")
        row.table.complete = False
    else:
        row.warn("site", problem, "They are left out: give the site, or a row in demand.")
    return None


def _whole_periods(table: Table, dates: list[date], calendar: Calendar) -> tuple[int, int]:
    """The periods that the dates cover. Half a week of sales would pass for a bad week."""
    first, last = calendar.period_of(dates[0]), calendar.period_of(dates[-1])
    gaps = [(later - day).days for day, later in pairwise(dates)]
    if not gaps:
        return first, last
    if len(gaps) > 1 and min(gaps) > math.ceil(calendar.period_days):
        problem = f"Its dates are {min(gaps)} days or more apart, which is longer than a period."
        remedy = (
            "The periods between count as selling nothing; give finer sales, or longer periods."
        )
        table.findings.warn("history", None, "period", problem, remedy)
    before = (dates[0] - calendar.start_date).days - calendar.days_before(first)
    after = calendar.days_before(last + 1) - 1 - (dates[-1] - calendar.start_date).days
    # A stretch without sales that is no longer than others, such as a weekend, is no sign of a cut.
    cut = {"first": before >= max(gaps), "last": after >= max(gaps)}
    if last - first < sum(cut.values()):
        return first, last
    for end in (end for end in cut if cut[end]):
        sentence = f"The dates cover only part of the {end} period, so that one is left out."
        table.findings.notice("history", sentence)
    return first + cut["first"], last - cut["last"]


def _past(sold: dict[int, list[float]], first: int, last: int, dated: bool, table: Table) -> Past:
    start = min(max(min(sold), first), last + 1)
    sales = [math.fsum(sold.get(period, ())) for period in range(start, last + 1)]
    if min(sales, default=0) < 0:
        problem = "In some periods, returns exceed sales."
        table.findings.warn("history", None, "quantity", problem, "Those periods count as 0.")
    return Past(tuple(max(amount, 0.0) for amount in sales), start - first if dated else 0)


def _report_span(table: Table, dates: list[date], first: int, last: int) -> None:
    if dates:
        table.findings.notice(
            "history",
            f"Sales from {dates[0]} to {dates[-1]} were summed to {last - first + 1:,} "
            f"period{'s' * (last > first)}. A period without rows counts as 0.",
        )
    if last < 0:
        sentence = f"It ends with period {last}, not 0; the gap is skipped, not counted as 0."
        table.findings.notice("history", sentence)


def _refuse_length(table: Table, oldest: int | date, length: int) -> None:
    table.complete = False
    table.fault(
        table.column("period").index(oldest),
        "period",
        f"The history goes back {length:,} periods; the limit is {limits.PERIODS:,}, "
        f"and {limits.STOCK_PERIODS:,} for stocks × periods.",
        "Correct or delete the oldest rows.",
    )
