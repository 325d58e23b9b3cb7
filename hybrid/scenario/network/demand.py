"""The demand table: a distribution for each stock and period."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import pairwise
from statistics import fmean
from typing import TYPE_CHECKING

from hybrid.scenario.common.distributions import Distributions
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.directory import Directory, stock_keys
from hybrid.scenario.network.history import Sales
from hybrid.scenario.network.quantiles import read_quantiles
from hybrid.scenario.tables.dates import RESTATE
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quote, squash
from hybrid.scenario.tables.table import Row, Table
from sim_models.distributions import FAMILIES, NOTHING, Distribution
from sim_models.network.model import Stock
from sim_models.network.rules import RECENT

if TYPE_CHECKING:
    from hybrid.forecasting import Forecast

_LARGEST_EXACT_SUM = 10_000  # pairs of values


class Demand:
    """The rows of `demand`, by stock.

    `forecast` and `resampled` list the stocks that draw on their history.
    """

    def __init__(
        self,
        reading: Reading,
        directory: Directory,
        named: Distributions,
        sales: Sales,
        horizon: Horizon,
    ) -> None:
        self._history, self._directory = reading["history"], directory
        self._named, self._sales = named, sales
        self._resample = cache(sales.resampled)
        table = horizon.rows_in_periods(reading["demand"])
        self._words = {  # a distribution of the user's own wins over these
            title: squash(title)
            for title in set(table.column("distribution")) - {None, *named.named}
        }
        self._rows = directory.rows_by_stock(table)
        self._quantiles = read_quantiles(reading, directory, horizon)
        self.forecast, self.resampled = (
            self._stocks_using("forecast"),
            self._stocks_using("history"),
        )
        _warn_if_coarse(reading["demand"], horizon)

    def add_to(
        self, stocks: Sequence[Stock], horizon: Horizon, forecast: "Forecast | None"
    ) -> tuple[Stock, ...]:
        series = {stock: number for number, stock in enumerate(self.forecast)}
        found = []
        for number, stock in enumerate(stocks):
            fields = self._sales.fields(number)
            predicted: Sequence[Distribution] = ()
            if forecast and number in series:
                predicted = forecast.demand(series[number])
                fields["persistence"] = float(forecast.persistence[series[number]])
                fields["correlation"] = float(forecast.correlation[series[number]])
            if number in self._rows or number in self._quantiles:
                fields["demand"] = self._by_period(number, horizon, predicted)
            elif stock.booked:  # with no other demand, orders like those on the books keep coming
                booked = stock.booked[: horizon.periods][-RECENT:]
                later = (Distribution(mean=fmean(booked)),) * horizon.run_out
                fields["demand"] = (NOTHING,) * horizon.periods + later
            found.append(replace(stock, **fields) if fields else stock)
        return tuple(found)

    def _word(self, row: Row) -> str | None:
        return self._words.get(row["distribution"])

    def _stocks_using(self, word: str) -> list[int]:
        if word not in self._words.values():
            return []
        return sorted(stock for stock, rows in self._rows.items() if word in map(self._word, rows))

    def _by_period(
        self, stock: int, horizon: Horizon, predicted: Sequence[Distribution]
    ) -> tuple[Distribution, ...]:
        lines: dict[int | None, list[Row]] = defaultdict(list)
        for row in self._rows.get(stock, ()):
            lines[row["period"]].append(row)
        undated = lines.get(None, [])
        for row in undated[1:]:
            row.table.report_repeat(row.index, undated[0].index, ("site", "product"))
        forecasts: dict[int | None, Distribution] = dict(enumerate(predicted, 1))
        given = {
            period: _sum(
                [self._line(stock, row, forecasts.get(period, NOTHING)) for row in same], same[-1]
            )
            for period, same in lines.items()
        }
        given = self._quantiles.get(stock, {}) | given
        if undated and self._word(undated[0]) == "forecast":
            given = forecasts | given
        self._warn_if_taken_as_certain(lines, given)
        return horizon.spread(given, NOTHING, _typical_demand)

    def _warn_if_taken_as_certain(
        self, lines: Mapping[int | None, list[Row]], given: Mapping[int | None, Distribution]
    ) -> None:
        """Warn of a blank sd among random periods: a promotion is rarely surer than an ordinary
        week.
        """
        if not any(demand.random for demand in given.values()):
            return
        for period, rows in lines.items():
            demand, row = given[period], rows[0]
            if demand.random or not demand.mean or any(each.given("sd") for each in rows):
                continue
            if row["quantity"] and self._word(row) not in ("forecast", "history"):
                row.warn(
                    "sd",
                    f"The demand of {demand.mean:,g} for {quote(row['product'])} has no sd, so it "
                    "is taken as certain, though that of its other periods is not.",
                    "Give its sd, so that it gets a safety stock; or 0, if it is certain.",
                )

    def _line(self, stock: int, row: Row, predicted: Distribution) -> Distribution:
        if (word := self._word(row)) in ("forecast", "history"):
            for column in ("quantity", "sd"):
                if row[column]:
                    problem = f"The {word} decides alone, so {column} is not used."
                    row.warn(column, problem, "Clear the cell, or choose another distribution.")
            if not self._has_history(stock, row, word):
                return NOTHING
            return predicted if word == "forecast" else self._resample(stock)
        own = row.given("distribution") and row["distribution"] in self._named.named
        if not (own or row.given("quantity") or "quantity" in row.table.spoiled):
            if "quantity" in row.table.columns:
                row.fault("quantity", "quantity is blank.", "Give the mean demand, or 0.")
            else:
                remedy = "Add it, with the mean demand; or give a column for each period."
                row.table.header_fault("quantity", "The column quantity is missing.", remedy)
        return self._named.of(row, "quantity", "sd", "distribution")

    def _has_history(self, stock: int, row: Row, word: str) -> bool:
        """Whether there are sales to draw on.

        Among others that sold, a product that never did has a forecast too.
        """
        if stock in self._sales.series or (word == "forecast" and self._sales.series):
            return True
        if self._history.complete:
            remedy = "Add its past sales to the history table, or give a quantity instead."
            if self._sales.series:
                remedy += " The distribution forecast takes a product that never sold for 0."
            row.fault(
                "distribution", f"There is no history for {self._directory.label(stock)}.", remedy
            )
        return False


def _warn_if_coarse(table: Table, horizon: Horizon) -> None:
    """Warn of dates that lie far apart: a month's figure would all be wanted in its first day's
    period.
    """
    if not horizon.calendar:
        return
    days: dict[tuple[str, str], dict[date | int | None, int]] = defaultdict(dict)
    keys = stock_keys(table)
    for index, (key, cell) in enumerate(zip(keys, table.column("period"), strict=True)):
        days[key].setdefault(cell, index)
    seen = set()
    for rows in days.values():
        if (cells := frozenset(rows)) in seen:
            continue
        seen.add(cells)
        dates = sorted(day for cell in rows if cell and (day := horizon.day(cell, table)))
        gaps = [(later - day).days for day, later in pairwise(dates)]
        misfit = horizon.misfit(dates)
        # Irregular dates are orders; beside an undated row, regular ones are promotions.
        regular = len(gaps) > 1 and len(set(gaps)) == 1 and None not in rows
        if regular and not misfit and gaps[0] > math.ceil(horizon.calendar.period_days):
            misfit = (
                f"The dates are {gaps[0]} days apart, so the periods between them get no demand.",
                "If each figure is for all those days, divide it among them, or plan in longer "
                f"periods, with period_length or period_days. {RESTATE}",
            )
        if misfit:
            table.warn(min(rows.values()), "period", *misfit)
            return


def _typical_demand(recent: Sequence[Distribution]) -> Distribution:
    """A distribution with their mean and their mean variance, in their family if they share one."""
    if len(set(recent)) == 1:
        return recent[0]
    mean, variance = fmean(each.mean for each in recent), fmean(each.sd**2 for each in recent)
    family, *others = {each.family for each in recent if each.sd} or {"normal"}
    if (
        others
        or family not in FAMILIES
        or (family == "poisson" and not math.isclose(mean, variance))
    ):
        family = "gamma"
    return Distribution(family, mean, math.sqrt(variance))


def _sum(lines: Sequence[Distribution], row: Row) -> Distribution:
    """The sum of several order lines: their means add up, and so do their variances."""
    if len(lines) == 1:
        return lines[0]
    mean = math.fsum(line.mean for line in lines)
    sd = math.sqrt(math.fsum(line.sd**2 for line in lines))
    families = {line.family for line in lines if line.sd} or {lines[0].family}
    firm = any(line.mean and not line.sd for line in lines)
    if families == {"empirical"}:
        if exact := _convolve(lines):
            return exact
    elif len(families) == 1 and families <= {*FAMILIES} and not (firm and families == {"poisson"}):
        return Distribution(families.pop(), mean, sd)
    problem = "The rows for this stock and period have distributions that don't add up to one kind."
    row.warn("distribution", problem, "A gamma with their total mean and variance is used.")
    return Distribution("gamma", mean, sd)


def _convolve(lines: Sequence[Distribution]) -> Distribution | None:
    chances = {0.0: 1.0}
    for line in lines:
        outcomes = list(zip(line.values or [line.mean], line.weights or [1.0], strict=True))
        if len(chances) * len(outcomes) > _LARGEST_EXACT_SUM:
            return None
        sums: dict[float, float] = defaultdict(float)
        for total, chance in chances.items():
            for value, weight in outcomes:
                sums[total + value] += chance * weight
        chances = sums
    return Distribution.empirical(list(chances), list(chances.values()))
