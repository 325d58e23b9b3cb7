"""The history table: past sales, summed to the scenario's periods."""

import math
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from hybrid.core.wording import count_noun, join_names
from hybrid.forecasting.months import day_shares
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.coverage import warn_of_recent_gap, whole_periods
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.duplicates import warn_of_duplicates
from hybrid.scenario.network.invoiced import mean_prices
from hybrid.scenario.network.past_rows import PastRows, past_rows
from hybrid.scenario.network.stockouts import empty_shelves
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.dates import RESTATE, Calendar
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.table import Table
from sim_models.arrays import Flags, Floats, Ints
from sim_models.distributions import Distribution


@dataclass(frozen=True, eq=False)
class Sales:
    """Past sales: a series for each stock that has rows.

    Arrays are [series, period], oldest first.
    """

    series: dict[int, int] = field(default_factory=dict)  # of each stock
    net: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # sales less returns
    demand: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # with the days missed
    in_stock: Flags = field(default_factory=lambda: np.ones((0, 0), dtype=bool))
    starts: tuple[int, ...] = ()  # where each series has its first row
    dated: bool = False  # if so, the export covers the periods before that, and it sold nothing
    last: int = 0  # the period of the last column
    months: "Sales | None" = None  # the monthly totals that these were spread from, if they were
    prices: Floats | None = None  # NaN where none is given

    def fields(self, stock: int) -> dict[str, Any]:
        """The fields of that stock's `Stock` that come from its sales."""
        if (series := self.series.get(stock)) is None:
            return {}
        span = series, slice(self.starts[series], None)
        in_stock = () if self.in_stock[span].all() else tuple(self.in_stock[span].tolist())
        return {"history": tuple(self.net[span].clip(min=0).tolist()), "in_stock": in_stock}

    def known(self, stock: int) -> Floats:
        """Its sales in each period that tells of it."""
        series = self.series[stock]
        return self.net[series, 0 if self.dated else self.starts[series] :].clip(min=0)

    def resampled(self, stock: int) -> Distribution:
        return Distribution.empirical(self.known(stock).tolist())


def read_history(reading: Reading, directory: Directory, horizon: Horizon) -> Sales:
    table, calendar = reading["history"], horizon.calendar
    if not (calendar and _is_monthly(table, horizon)) or reading.predates(3):
        return _sum_to_periods(reading, directory, horizon)
    months = calendar.in_months()
    by_month = replace(horizon, calendar=months, period_days=months.period_days)
    totals = _sum_to_periods(reading, directory, by_month)
    return _spread(table, totals, calendar) if totals.series else totals


def _is_monthly(table: Table, horizon: Horizon) -> bool:
    """Whether it has a figure for each month, and the periods are shorter than any month."""
    if not horizon.sure or "period" in table.spoiled or (horizon.period_days or 0) >= 28:
        return False
    cells = set(table.column("period"))
    days = [day for cell in cells if cell and (day := horizon.day(cell, table))]
    return len(days) == len(cells) and bool(horizon.misfit(days))


def _spread(table: Table, totals: Sales, calendar: Calendar) -> Sales:
    """Spread each month's sales evenly over its days.

    Only periods that lie wholly in them count.
    """
    months, length = calendar.in_months(), totals.net.shape[1]
    edges = [months.date_of(totals.last + 1 - back) for back in range(length, -1, -1)]
    first = calendar.period_of(edges[0] - timedelta(1)) + 1
    last = calendar.period_of(edges[-1]) - 1
    shares = day_shares(edges, [calendar.date_of(period) for period in range(first, last + 2)])
    table.notice(
        "Each month's sales were spread evenly over its days. A forecast is fitted and tested by "
        "month, and takes the periods of a month to vary independently."
    )
    starts = tuple((shares > 0).argmax(axis=1)[np.minimum(totals.starts, length - 1)].tolist())
    net, demand = ((figures @ shares).round(9) for figures in (totals.net, totals.demand))
    in_stock = ~totals.in_stock @ shares == 0
    return Sales(totals.series, net, demand, in_stock, starts, True, last, totals)


def _sum_to_periods(reading: Reading, directory: Directory, horizon: Horizon) -> Sales:
    table = reading["history"]
    if (rows := past_rows(table, reading, directory, horizon)) is None:
        return Sales()
    quantities = np.array(table.columns["quantity"], dtype=float)
    by_month = horizon.calendar != reading.calendar  # though the plan is not
    _report_left_out(table, rows, quantities, by_month)
    if not rows.counts.any():
        return Sales()
    stocks, series = np.unique(rows.stock[rows.counts], return_inverse=True)
    first, last = rows.period[rows.past].min().item(), rows.period[rows.past].max().item()
    if 1 - first > limits.PERIODS or (last - first) * len(stocks) > limits.STOCK_PERIODS:
        _refuse_length(table, int(rows.period.argmin()), 1 - first)
        return Sales()
    if dated := bool(horizon.calendar and rows.dated):
        assert horizon.calendar
        _warn_if_coarse(table, rows.dates, horizon)
        first, last = whole_periods(table, rows.dates, horizon.calendar, not reading.predates(3))
    _report_span(table, rows.dates, first, last, "month" if by_month else "period")
    if dated and not len(reading["in_stock"]) and "in_stock" not in table.columns:
        warn_of_recent_gap(table, rows.period[rows.past], last)
    if rows.repeated:
        warn_of_duplicates(table)

    length = last - first + 1
    columns = rows.period[rows.counts] - first
    inside = (columns >= 0) & (columns < length)
    cells = (series * length + columns)[inside]
    net = _sums(cells, quantities[rows.counts][inside], len(stocks) * length).reshape(-1, length)
    starts = np.full(len(stocks), length)
    np.minimum.at(starts, series, columns.clip(min=0))
    demand, in_stock = empty_shelves(reading, directory, horizon, rows, stocks, first, net)
    numbers = {stock: number for number, stock in enumerate(stocks.tolist())}
    prices = mean_prices(table, np.flatnonzero(rows.counts)[inside], cells, net.shape)
    return Sales(numbers, net, demand, in_stock, tuple(starts.tolist()), dated, last, None, prices)


def _sums(cells: Ints, quantities: Floats, size: int) -> Floats:
    """The sum in each cell, rounded once, so that the order of the rows doesn't change the
    draws."""
    sums = np.bincount(cells, quantities, size).astype(float)
    crowded = np.bincount(cells, minlength=size)[cells] > 2
    if (quantities[crowded] % 1).any():
        order = np.flatnonzero(crowded)[cells[crowded].argsort()]
        which, starts = np.unique(cells[order], return_index=True)
        sums[which] = [math.fsum(part) for part in np.split(quantities[order], starts[1:])]
    return sums


def _report_left_out(table: Table, rows: PastRows, quantities: Floats, by_month: bool) -> None:
    if rows.late.any() and by_month:
        table.notice(
            "The month of the start_date is not over, so it is left out, as are later ones."
        )
    elif rows.late.any():
        count = rows.late.sum()
        problem = f"{count:,} entries from the start_date on are not history, and are left out."
        remedy = "To use them, move the start_date past them, and give the stocks as of then."
        table.warn(int(rows.late.argmax()), "period", problem, remedy)
    if not rows.foreign:
        return
    sold = quantities.clip(min=0) * rows.past
    if (left_out := sold * (rows.stock < 0)).any():
        share = left_out.sum() / sold.sum()
        table.warn(
            int(left_out.astype(bool).argmax()),
            "product",
            f"{100 * share:.3g}% of the units sold are left out, as they match no stock: "
            f"{join_names(rows.foreign)}.",
            "If they should count, correct their codes, or add them to stocks.",
        )
    else:
        table.notice(f"Left out, as they are not in stocks: {join_names(rows.foreign)}.")


def _warn_if_coarse(table: Table, dates: list[date], horizon: Horizon) -> None:
    gaps = [(later - day).days for day, later in pairwise(dates)]
    if misfit := horizon.misfit(dates):
        table.findings.warn("history", None, "period", *misfit)
    elif len(gaps) > 1 and min(gaps) > math.ceil(horizon.period_days or 0):
        problem = f"Its dates are {min(gaps)} days or more apart, which is longer than a period."
        remedy = (
            "The periods between count as selling nothing; give finer sales, or plan in longer "
            f"periods. {RESTATE}"
        )
        table.findings.warn("history", None, "period", problem, remedy)


def _report_span(table: Table, dates: list[date], first: int, last: int, noun: str) -> None:
    if dates:
        table.notice(
            f"Sales from {dates[0]} to {dates[-1]} were summed to "
            f"{count_noun(last - first + 1, noun)}. A {noun} without rows counts as 0."
        )
    if last < 0:
        table.notice(
            f"It ends {count_noun(-last, noun)} before the plan starts. "
            "Sales in that gap count as unknown, not as 0."
        )


def _refuse_length(table: Table, oldest: int, length: int) -> None:
    table.complete = False
    table.fault(
        oldest,
        "period",
        f"The history goes back {length:,} periods; the limit is {limits.PERIODS:,}, "
        f"and {limits.STOCK_PERIODS:,} for stocks × periods.",
        "Correct or delete the oldest rows.",
    )
