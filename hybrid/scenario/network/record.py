"""All that a forecast can draw on: past sales, their drivers, and the products that stand in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybrid.core.wording import join_names
from hybrid.forecasting import History
from hybrid.forecasting.drivers import PRICE, UPLIFT, Driver, DriverKind, Drivers
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.drivers import DriverRows, read_drivers
from hybrid.scenario.network.history import Sales, read_history
from hybrid.scenario.network.holidays import holiday_periods, read_country
from hybrid.scenario.network.horizon import LONGEST_RUN_OUT
from hybrid.scenario.network.likes import stand_ins, with_predecessors
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.dates import Calendar
from hybrid.scenario.tables.reading import Reading
from sim_models.arrays import Floats
from sim_models.network.model import Stock

_LONGEST_CHAIN = 4  # of predecessors; older ones say little, and a circle has no end
_NO_STOCK = -1


@dataclass(frozen=True, eq=False)
class SalesRecord:
    """The past of a scenario, from which a `History` is made for any of its stocks."""

    stocks: Sequence[Stock]  # the scenario's, and then predecessors that are no longer kept
    sales: Sales
    like: dict[int, int]  # the stock that stands in for each
    rows: DriverRows | None
    country: str | None
    calendar: Calendar | None
    period_days: float | None
    ahead: int  # the last period whose drivers may matter

    def history(
        self, chosen: Sequence[int], figures: Floats, gap: int = 0, with_drivers: bool = True
    ) -> History:
        """The chosen stocks' `figures`, then `gap` periods that the export doesn't reach."""
        chain = [list(chosen)]
        while len(chain) <= _LONGEST_CHAIN and self.like.keys() & chain[-1]:
            chain.append([self.like.get(stock, _NO_STOCK) for stock in chain[-1]])
        names = tuple((self.stocks[stock].site, self.stocks[stock].product) for stock in chosen)
        groups = tuple(self.stocks[stock].group for stock in chosen)
        history = None
        for stocks in reversed(chain):
            sales = self._rows(figures, stocks, gap)
            in_stock = self._rows(self.sales.in_stock, stocks, gap) != 0
            first = self.sales.last + gap + 1 - sales.shape[1]
            drivers = self._drivers(stocks, first) if with_drivers else Drivers()
            stocked = None if in_stock.all() else in_stock
            history = History(names, sales, stocked, groups, self.period_days, drivers, history)
        assert history
        return history

    def _rows(self, figures: np.ndarray, stocks: Sequence[int], gap: int) -> Floats:
        """[stock, period], as far back as a forecast reads; NaN where nothing is known."""
        sales = self.sales
        skipped = max(figures.shape[1] + gap - limits.FITTED_PERIODS, 0)
        length = figures.shape[1] - skipped
        known = np.full((len(stocks), length + gap), np.nan)
        for at, stock in enumerate(stocks):
            if (series := sales.series.get(stock)) is not None:
                start = max(skipped, 0 if sales.dated else sales.starts[series])
                known[at, start - skipped : length] = figures[series, start:]
        return known

    def _drivers(self, stocks: Sequence[int], first: int) -> Drivers:
        """The stocks' drivers, from the period `first` on."""
        rows, values = self.rows, dict[Driver, np.ndarray]()
        last = min(int(rows.last.max()) + 1, self.ahead) if rows else 0
        periods = range(first, max(last, 0) + 1)
        prices = np.full((len(stocks), len(periods)), np.nan)
        if self.sales.prices is not None:
            invoiced = self._rows(self.sales.prices, stocks, 0)[:, first - self.sales.last - 1 :]
            values[PRICE] = prices
            prices[:, : invoiced.shape[1]] = invoiced
        for driver in rows.values if rows else ():
            assert rows
            if driver == PRICE:
                values[driver] = rows.prices(stocks, periods, prices)
            else:
                given = rows.of(driver, stocks, periods)
                values[driver] = given > 0 if driver.kind is DriverKind.EVENT else given
        if not self.sales.months:
            holidays = holiday_periods(self.calendar, self.country, first, self.ahead)
            span = np.arange(first, self.ahead + 1)
            values |= {holiday: np.isin(span, days)[None] for holiday, days in holidays.items()}
        return Drivers(values)


def read_record(
    reading: Reading, stocks: Sequence[Stock], directory: Directory, horizon: Horizon
) -> SalesRecord:
    if len(known := with_predecessors(reading, stocks)) > len(stocks):
        directory = Directory(((each.site, each.product) for each in known), directory.complete)
    sales = read_history(reading, directory, horizon)
    sold = {stock: float(sales.net[series].sum()) for stock, series in sales.series.items()}
    shops = set(reading["demand"].column("site"))
    rows = read_drivers(reading["drivers"], known, directory, horizon, shops)
    country = read_country(reading)
    if sales.months:
        rows = _keep_only_uplift(reading, rows, sales.months.prices is not None, country)
    week = int(7 / (horizon.period_days or 7)) + 2  # an event acts so long before it begins
    ahead = horizon.periods + LONGEST_RUN_OUT + min(week, limits.FITTED_PERIODS)
    like = stand_ins(reading, directory, sold)
    return SalesRecord(
        known, sales, like, rows, country, horizon.calendar, horizon.period_days, ahead
    )


def _keep_only_uplift(
    reading: Reading, rows: DriverRows | None, priced: bool, country: str | None
) -> DriverRows | None:
    """Keep only the uplift: monthly totals can't show what another driver did in a week."""
    values = rows.values if rows else {}
    unused = [driver.name for driver in values if driver != UPLIFT]
    if rows and UPLIFT in values and (rows.first[~np.isnan(values[UPLIFT])] < 1).any():
        unused.append("past uplift")
    if priced:
        unused.append("price")
    if country:
        unused.append("holidays")
    if unused := [*dict.fromkeys(unused)]:
        problem = f"The history is by month, so the forecast can't use {join_names(unused)}."
        remedy = "Export the sales by week or by day, or plan in months."
        reading.findings.warn("history", None, None, problem, remedy)
    return rows and replace(rows, values={d: each for d, each in values.items() if d == UPLIFT})
