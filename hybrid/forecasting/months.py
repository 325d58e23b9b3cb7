"""A forecast for weeks or days, from sales that are known only by month.

Spread over its weeks, a month would look far steadier than weeks are. So the months are forecast
as they stand, and each week gets the variance that independent weeks need to make up a month's:
at least that of the month's units falling on its days at random.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from hybrid.forecasting.averages import ratio
from hybrid.forecasting.forecast import Forecast
from hybrid.forecasting.forecaster import fit
from hybrid.forecasting.history import YEAR_DAYS, History
from hybrid.forecasting.spread import LEAST_NOISE, POINTS, widen
from sim_models.arrays import Flags, Floats

MONTH_DAYS = YEAR_DAYS / 12
_STEP = 0.1  # between classes of widening, in logarithms


def day_shares(months: Sequence[date], periods: Sequence[date]) -> Floats:
    """[month, period]: the share of a month's days in a period. Each is given by its first day,
    and a last date ends the last."""
    rows, columns = (np.array([day.toordinal() for day in days]) for days in (months, periods))
    overlap = np.minimum.outer(rows[1:], columns[1:]) - np.maximum.outer(rows[:-1], columns[:-1])
    return overlap.clip(min=0) / np.diff(rows)[:, None]


def fit_to_months(
    totals: History, month_start: Callable[[int], date], period_start: Callable[[int], date]
) -> Callable[[History, int], Forecast]:
    """A function that forecasts the periods.

    `totals` end with month 0, and period 1 begins in month 1.
    """
    days = np.diff([month_start(month).toordinal() for month in range(1 - totals.length, 2)])
    rates = replace(totals, sales=totals.sales * MONTH_DAYS / days)  # February is no poor month
    forecaster = fit(rates)

    def predict(history: History, periods: int) -> Forecast:
        edges = [period_start(period) for period in range(1, periods + 2)]
        count = int((edges[-1] - month_start(1)).days / MONTH_DAYS) + 2
        months = [month_start(month) for month in range(1, count + 2)]
        lengths = np.diff([day.toordinal() for day in months])
        overlap = day_shares(months, edges) * lengths[:, None] / MONTH_DAYS
        by_month = forecaster.predict(rates, count)
        found = _spread_over_periods(by_month, overlap, history, totals.whole)
        mean = found.mean * history.drivers.uplift(history.length + periods)[:, history.length :]
        return replace(found, mean=mean, error_set=np.where(mean > 0, found.error_set, -1))

    return predict


def _spread_over_periods(
    by_month: Forecast, overlap: Floats, history: History, whole: Flags
) -> Forecast:
    """Spread a forecast of months over the periods. `overlap[month, period]` is in mean months."""
    in_a_month = MONTH_DAYS / (history.period_days or 7)
    mean = (by_month.mean @ overlap).round(9)
    monthly = np.array([*by_month.ratios, np.ones(POINTS)])  # the last is for a certain month
    sets = by_month.error_set[:, overlap.argmax(axis=0)]
    variance = monthly.var(axis=1)[sets]  # relative to the mean, as all variances here
    extra = np.maximum((in_a_month - 1) * variance, whole[:, None] * _scatter(mean, in_a_month))
    drift = np.log1p(extra / (1 + variance))  # as v and w together make (1 + v)(1 + w) − 1

    random = (mean > 0) & (drift > LEAST_NOISE**2)
    kinds = np.broadcast_to(whole[:, None], mean.shape)  # no set may serve both
    classes = np.column_stack([kinds[random], sets[random], np.log(drift[random]) / _STEP])
    distinct, members = np.unique(classes.round().astype(int), axis=0, return_inverse=True)
    error_set = np.full(mean.shape, -1)
    error_set[random] = members.ravel()
    return replace(
        by_month,
        history=history,
        mean=mean,
        baseline=mean,
        error_set=error_set,
        ratios=np.array([widen(monthly[own], np.exp(step * _STEP)) for _, own, step in distinct]),
        whole=whole,
        seasons=tuple(length * in_a_month for length in by_month.seasons),
    )


def _scatter(mean: Floats, in_a_month: float) -> Floats:
    """The variance of a month's units falling on its periods at random, as a multinomial's; less
    that which rounding a draw to whole units will add."""
    rounding = np.where(mean < 1, mean * (1 - mean), 1 / 6)
    return ratio(np.maximum(mean * (1 - 1 / in_a_month) - rounding, 0), mean**2)
