"""Hands past sales to the forecaster, and passes on what it has to say of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from hybrid.forecasting import Forecast, fit, resampling_warnings
from hybrid.forecasting.assumptions import driver_warnings
from hybrid.forecasting.months import fit_to_months
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.record import SalesRecord
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.reading import Reading


def fit_forecast(
    reading: Reading, record: SalesRecord, chosen: Sequence[int], horizon: Horizon
) -> Callable[[int], Forecast] | None:
    """A function that forecasts the chosen stocks for any number of periods; None after a fault."""
    sales = record.sales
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
    history = record.history(chosen, sales.demand, -sales.last)
    if reading.forecaster:
        predict = reading.forecaster
    elif (totals := sales.months) and horizon.calendar:
        months = horizon.calendar.in_months()
        by_month = replace(record, sales=totals, period_days=months.period_days)
        monthly = by_month.history(chosen, totals.demand, -totals.last, with_drivers=False)
        predict = fit_to_months(monthly, months.date_of, horizon.calendar.date_of)
    else:
        predict = fit(history).predict

    def over(periods: int) -> Forecast:
        forecast: Forecast = predict(history, periods)
        for sentence in forecast.notices:
            findings.notice("history", sentence)
        for problem, remedy in forecast.warnings:
            findings.warn("history", None, None, problem, remedy)
        for problem, remedy in driver_warnings(history, horizon.periods):
            findings.warn("drivers", None, None, problem, remedy)
        return forecast

    return over


def warn_if_misleading(reading: Reading, record: SalesRecord, resampled: Sequence[int]) -> None:
    sales = record.sales
    history = record.history(resampled, sales.net, with_drivers=False)
    for problem, remedy in resampling_warnings(history):
        reading.findings.warn("history", None, None, problem, remedy)
    if sales.months:
        problem = "The distribution history draws monthly means, which vary less than periods do."
        remedy = "Use the distribution forecast instead."
        reading.findings.warn("history", None, None, problem, remedy)
