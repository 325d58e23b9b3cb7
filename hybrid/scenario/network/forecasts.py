"""Hands past sales to the forecaster, and passes on what it has to say of them."""

from collections.abc import Callable, Sequence

import numpy as np

from hybrid.forecasting import Forecast, History, fit, misleading
from hybrid.forecasting.months import from_months
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.history import Sales
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.reading import Reading
from sim_models.arrays import Floats
from sim_models.network.model import Stock


def history_of(
    sales: Sales,
    figures: Floats,
    stocks: Sequence[Stock],
    chosen: Sequence[int],
    period_days: float | None,
    gap: int = 0,
) -> History:
    """The chosen stocks' `figures`, then `gap` periods that the export doesn't reach."""
    skipped = max(figures.shape[1] + gap - limits.FITTED_PERIODS, 0)
    length = figures.shape[1] - skipped
    known = np.full((len(chosen), length + gap), np.nan)
    in_stock = np.ones(known.shape, dtype=bool)
    for at, stock in enumerate(chosen):
        if (series := sales.series.get(stock)) is not None:
            start = max(skipped, 0 if sales.dated else sales.starts[series])
            known[at, start - skipped : length] = figures[series, start:]
            in_stock[at, :length] = sales.in_stock[series, skipped:]
    names = tuple((stocks[stock].site, stocks[stock].product) for stock in chosen)
    groups = tuple(stocks[stock].group for stock in chosen)
    return History(names, known, None if in_stock.all() else in_stock, groups, period_days)


def fitted(
    reading: Reading,
    sales: Sales,
    stocks: Sequence[Stock],
    chosen: Sequence[int],
    horizon: Horizon,
) -> Callable[[int], Forecast] | None:
    """What forecasts the chosen stocks for any number of periods; None after a fault."""
    findings = reading.findings
    length = min(sales.net.shape[1] - sales.last, limits.FITTED_PERIODS)
    if (size := len(chosen) * horizon.periods) > limits.FORECAST_PERIODS:
        problem = f"Forecasts × periods is {size:,}; the limit is {limits.FORECAST_PERIODS:,}."
        reading.setting_fault("periods", problem, "Plan fewer or longer periods, or fewer stocks.")
    elif -sales.last >= length or len(chosen) * length > limits.STOCK_PERIODS:
        problem = (
            f"It lies up to {sales.net.shape[1] - sales.last:,} periods back, for "
            f"{len(chosen):,} forecasts. They read the last {limits.FITTED_PERIODS:,}, and the "
            f"limit for forecasts × past periods is {limits.STOCK_PERIODS:,}."
        )
        remedy = "Check the start_date, or delete the oldest rows."
        findings.fault("history", None, "period", problem, remedy)
    if findings.failed:
        return None
    if (sales.months.last < 0) if sales.months else (sales.last < -1):
        problem = f"It ends {-sales.last:,} periods before the start, so the forecast is not fresh."
        findings.warn(
            "history", None, "period", problem, "Add the latest sales, or check the start_date."
        )
    history = history_of(sales, sales.demand, stocks, chosen, horizon.period_days, -sales.last)
    if reading.forecaster:
        predict = reading.forecaster
    elif (totals := sales.months) and horizon.calendar:
        months = horizon.calendar.in_months()
        monthly = history_of(
            totals, totals.demand, stocks, chosen, months.period_days, -totals.last
        )
        predict = from_months(monthly, months.date_of, horizon.calendar.date_of)
    else:
        predict = fit(history).predict

    def over(periods: int) -> Forecast:
        forecast: Forecast = predict(history, periods)
        for sentence in forecast.notices:
            findings.notice("history", sentence)
        for problem, remedy in forecast.warnings:
            findings.warn("history", None, None, problem, remedy)
        return forecast

    return over


def warn_if_misleading(
    reading: Reading,
    sales: Sales,
    stocks: Sequence[Stock],
    resampled: Sequence[int],
    period_days: float | None,
) -> None:
    history = history_of(sales, sales.net, stocks, resampled, period_days)
    for problem, remedy in misleading(history):
        reading.findings.warn("history", None, None, problem, remedy)
    if sales.months:
        problem = "The distribution history draws monthly means, which vary less than periods do."
        remedy = "Use the distribution forecast instead."
        reading.findings.warn("history", None, None, problem, remedy)
