"""Sales history in, a distribution of demand for each series and future period out.

`cleaning` turns sales into demand, `effects` finds what its drivers do, `season` finds what
repeats, `models` forecast the mean, `holdout` tries them on the last periods, and `spread` turns
their errors there into distributions.
"""

from hybrid.forecasting.forecast import Forecast
from hybrid.forecasting.forecaster import Forecaster, fit
from hybrid.forecasting.history import History
from hybrid.forecasting.notices import resampling_warnings

__all__ = ["Forecast", "Forecaster", "History", "fit", "resampling_warnings"]
