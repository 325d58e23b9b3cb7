"""Tries the models on the last periods of the history, which they were not fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.averages import ratio
from hybrid.forecasting.models.average import fit_average
from hybrid.forecasting.terms import P
from hybrid.forecasting.models.base import Cases, Model, Panel
from hybrid.forecasting.models.boosting import fit_boosting
from hybrid.forecasting.models.smoothing import fit_smoothing
from sim_models.arrays import Flags, Floats

MODELS: dict[str, Callable[[Panel], Model | None]] = {
    "exponential smoothing": fit_smoothing,
    "gradient boosting": fit_boosting,
    "a moving average": fit_average,
}
HORIZONS = np.array([1, 2, 3, 4, 8, 13])
# The share of the deviance that one model must save to replace the blend: for all, for a series.
CLEAR_GAIN, CLEAR_OWN_GAIN = 0.02, P("OG", 0.25)
HELD_OUT = (52, 104)  # a year, but within these numbers of periods, and at most half the history


@dataclass(frozen=True, eq=False)
class Holdout:
    start: int  # the first period held out
    actual: Floats  # [series, period]; NaN where unknown
    forecast: Floats  # [horizon, series, period], by the blend; NaN where none could be made
    weights: dict[str, Floats]  # each model's share of the blend, for each series

    @property
    def tested(self) -> Flags:
        """[series, period], over the whole history: where it was tried one period ahead."""
        return np.pad(~np.isnan(self.forecast[0]), ((0, 0), (self.start, 0)))


def hold_out(panel: Panel) -> Holdout:
    length = panel.demand.shape[1]
    start = length - min(int(np.clip(panel.year, *HELD_OUT)), length // 2)
    actual = panel.demand[:, start:]

    origins = np.arange(start, length) - HORIZONS[:, None]
    started = np.cumsum(panel.sales > 0, axis=1) > 0
    possible = (origins >= 0)[:, None] & started[:, np.maximum(origins, 0)].swapaxes(0, 1)
    possible &= ~np.isnan(actual)
    step, series, period = np.nonzero(possible)
    season = panel.unseen_season[series, start + period]
    cases = Cases(series, origins[step, period], HORIZONS[step], season)

    models = {name: fit(panel.until(start)) for name, fit in MODELS.items()}
    tried = {name: model.predict(panel, cases) for name, model in models.items() if model}
    weights = _blend(tried, actual[series, period], cases, len(actual))
    forecast = np.full(possible.shape, np.nan)
    forecast[possible] = sum(weight[series] * tried[name] for name, weight in weights.items())
    return Holdout(start, actual, forecast, weights)


def _blend(tried: dict[str, Floats], actual: Floats, cases: Cases, count: int) -> dict[str, Floats]:
    """The mean of the first two models, which is hard to beat, unless one was clearly better."""
    choices = np.vstack([np.eye(len(tried)), (np.arange(len(tried)) < 2) / 2])  # the blend is last
    forecasts = choices @ np.array(list(tried.values()))
    losses = np.array([_deviance(actual, forecast) / cases.horizon for forecast in forecasts])
    by_series = np.array([np.bincount(cases.series, loss, count) for loss in losses], dtype=float)
    # No single series decides for all, and a shock that all share counts once.
    most = np.quantile(by_series[-1], 0.95, method="higher")
    losses = losses * np.minimum(ratio(most, by_series[-1]), 1)[cases.series]
    best = losses.sum(axis=1).argmin()
    gains = np.bincount(cases.origin + cases.horizon, losses[-1] - losses[best])
    doubt = P("CE", 2) * np.sqrt((gains**2).sum())
    chosen = np.full(count, best if gains.sum() > max(CLEAR_GAIN * losses[-1].sum(), doubt) else -1)
    apart = by_series.min(axis=0) < (1 - CLEAR_OWN_GAIN) * by_series[chosen[0]]
    chosen[apart] = by_series.argmin(axis=0)[apart]
    return {name: w for name, w in zip(tried, choices[chosen].T, strict=True) if w.any()}


def _deviance(actual: Floats, forecast: Floats) -> Floats:
    """Poisson's, in which a best seller counts but doesn't decide alone."""
    sold, expected = actual + 0.1, forecast + 0.1
    return sold * np.log(sold / expected) - sold + expected
