"""A scenario's forecast, as tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hybrid.core.errors import UsageError
from hybrid.forecasting import Forecast
from hybrid.forecasting.assumptions import assumptions
from hybrid.forecasting.driver_effects import DriverEffect
from hybrid.forecasting.drivers import PRICE, Driver, DriverKind
from hybrid.forecasting.forecast import HIGH, LOW, MEDIAN
from hybrid.forecasting.models.average import average_periods
from hybrid.forecasting.months import MONTH_DAYS
from hybrid.forecasting.terms import is_switch, usual_prices
from hybrid.results.frames import records
from hybrid.scenario import Scenario
from sim_models.arrays import Floats
from sim_models.sampling import even_quantiles

_CHANCES = LOW, MEDIAN, HIGH
_LEAST_CUT = 0.03  # of the usual price, to count as an event
_EVENT_NAMES = {DriverKind.PRICE: "{size:.0%} off", DriverKind.UPLIFT: "uplift of {size:+.0%}"}
_QUANTILES = 105  # evenly spaced, so that those three are among them


class ScenarioForecast:
    """A scenario's forecast over the horizon.

    A dated `demand` row that overrides it is shown instead.
    """

    def __init__(self, scenario: Scenario) -> None:
        if scenario.forecast is None:
            raise UsageError(
                f"No stock of '{scenario.name}' has a forecast. Put past sales in the history "
                "table, and give the stock a row in demand with the distribution forecast."
            )
        self.scenario = scenario
        self.fitted: Forecast = scenario.forecast.first(scenario.model.periods)
        self.tested_by = "month" if scenario.sales_by_month else "period"
        days = MONTH_DAYS if scenario.sales_by_month else self.fitted.history.period_days
        self.average_periods = average_periods(days)
        self.overridden = 0  # stock-periods
        self.mean, self.low, self.median, self.high = self._figures()

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each stock and period, with the mean, median and baseline.

        `low` and `high` are the 0.1 and 0.9 quantiles. The baseline is the mean at the usual price,
        with no event.
        """
        count, periods = self.mean.shape
        calendar, numbers = self.scenario.calendar, range(1, periods + 1)
        dates = [calendar.date_of(period) if calendar else None for period in numbers]
        stocks = self._stocks.loc[np.repeat(np.arange(count), periods)].reset_index(drop=True)
        return stocks.assign(
            period=np.tile(numbers, count),
            date=dates * count,
            mean=self.mean.ravel(),
            low=self.low.ravel(),
            high=self.high.ravel(),
            median=self.median.ravel(),
            baseline=self.fitted.baseline.ravel(),
        )

    @cached_property
    def accuracy(self) -> pd.DataFrame:
        """Each stock's error and bias on held-out periods, as shares of its demand in them."""
        columns = self.fitted.accuracy.columns()
        return self._stocks.assign(**columns, notes=self.fitted.notes()).astype({"tested": int})

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """What each driver was found to do, and the error that it saved in the test."""
        columns = [field.name for field in fields(DriverEffect)]
        return pd.DataFrame(self.fitted.drivers, columns=columns)

    @cached_property
    def assumptions(self) -> list[str]:
        """What was taken for drivers that have no future value."""
        return list(assumptions(self.fitted.history, self.fitted.periods))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"forecast": self.table, "forecast_accuracy": self.accuracy}
        return tables | {"forecast_drivers": self.drivers} if self.fitted.drivers else tables

    def events(self, series: Sequence[int]) -> dict[int, list[str]]:
        """By period, past ones too: the price cuts, events and uplifts of any of these series."""
        found: defaultdict[int, list[str]] = defaultdict(list)
        for driver, values in self._unusual_values.items():
            own = values[list(series)]
            for column in np.flatnonzero(own.any(axis=0)).tolist():
                largest = own[np.abs(own[:, column]).argmax(), column]
                name = _EVENT_NAMES.get(driver.kind, "{name}")
                period = column + 1 - self.fitted.history.length
                found[period].append(name.format(name=driver.name, size=largest))
        return found

    def summary(self) -> dict[str, Any]:
        """All but the tables, as plain data."""
        return {
            "scenario": self.scenario.name,
            "stocks": len(self.mean),
            "periods": self.fitted.periods,
            "models": self.fitted.models,
            "seasons": list(self.fitted.seasons),
            "accuracy": self.fitted.accuracy.overall() | {"average_periods": self.average_periods},
            "tested_by": self.tested_by,
            "drivers": records(self.drivers),
            "assumptions": self.assumptions,
            "notices": list(self.scenario.notices),
            "warnings": [vars(warning) for warning in self.scenario.warnings],
        }

    def to_dict(self) -> dict[str, Any]:
        rows = [row | {"date": row["date"] and str(row["date"])} for row in records(self.table)]
        return self.summary() | {"forecast": rows, "by_stock": records(self.accuracy)}

    @property
    def _stocks(self) -> pd.DataFrame:
        return pd.DataFrame(self.fitted.history.names, columns=["site", "product"])

    @cached_property
    def _unusual_values(self) -> dict[Driver, Floats]:
        """[series, period]: 0 in an ordinary period. For the price, it is the share taken off."""
        history, unusual = self.fitted.history, {}
        periods = history.length + self.fitted.periods
        acting = {(found.kind, found.driver) for found in self.fitted.drivers}
        for driver in filter(acting.__contains__, history.drivers.values):
            values = history.drivers.over(driver, periods)
            if driver == PRICE:
                cut = np.nan_to_num(1 - values / usual_prices(values, history.year))
                values = np.where(cut >= _LEAST_CUT, cut, 0.0)
            elif driver.kind is DriverKind.NUMBER:
                values = np.where(is_switch(values[:, : history.length])[:, None], values, 0.0)
            unusual[driver] = np.broadcast_to(values, (len(self.mean), periods))
        return unusual

    def _figures(self) -> tuple[Floats, Floats, Floats, Floats]:
        fitted = self.fitted
        mean, (low, median, high) = fitted.mean.copy(), map(fitted.quantile, _CHANCES)
        for series, stock in enumerate(self.scenario.forecast_stocks):
            used = self.scenario.model.stocks[stock].demand
            for period, (given, own) in enumerate(zip(used, fitted.demand(series), strict=True)):
                if (given.family, given.mean, given.sd) != (own.family, own.mean, own.sd):
                    values, at = even_quantiles(given, _QUANTILES), (series, period)
                    mean[at] = given.expected
                    low[at], median[at], high[at] = (values[int(q * _QUANTILES)] for q in _CHANCES)
                    self.overridden += 1
        return mean, low, median, high
