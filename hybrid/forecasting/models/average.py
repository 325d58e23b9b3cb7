"""The moving average: the mean of the last quarter, out of season."""

from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.averages import carry_forward, ratio, window_sums
from hybrid.forecasting.history import YEAR_DAYS
from hybrid.forecasting.models.base import Cases, Panel
from sim_models.arrays import Floats


def average_periods(period_days: float | None) -> int:
    """The moving average's span: a quarter, or four weeks in a daily plan."""
    days = period_days or 7
    daily = days < 6.99  # a week that comes back from `Panel.year` may fall just short of 7
    return max(round((28 if daily else 91) / days), 3)


@dataclass(frozen=True, eq=False)
class MovingAverage:
    """The mean of the last `span` periods."""

    span: int

    def predict(self, panel: Panel, cases: Cases) -> Floats:
        sold, exposure = (
            window_sums(v, self.span - 1) for v in (panel.weighted_sales, panel.exposure)
        )
        level = carry_forward(ratio(sold, exposure * (exposure > 0.5), np.nan))
        return np.nan_to_num(level)[cases.series, cases.origin] * cases.season


def fit_average(panel: Panel) -> MovingAverage:
    return MovingAverage(average_periods(YEAR_DAYS / panel.year))
