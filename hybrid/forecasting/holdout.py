"""Tries the models on the last periods of the history, which they were not fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.models.base import Cases, Model, Panel
from hybrid.forecasting.models.boosting import fit_boosting
from hybrid.forecasting.models.smoothing import fit_smoothing
from sim_models.arrays import Flags, Floats

MODELS: dict[str, Callable[[Panel], Model | None]] = {
    "exponential smoothing": fit_smoothing,
    "gradient boosting": fit_boosting,
}
HORIZONS = np.array([1, 2, 3, 4, 8, 13])
# The share of the deviance that one model must save to replace the blend: for all, for a series.
CLEAR_GAIN, CLEAR_OWN_GAIN = 0.02, 0.25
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
    """The mean of the models, which is hard to beat, unless one alone was clearly better."""

    def deviance(forecast: Floats) -> Floats:
        """Poisson's, in which a best seller counts but doesn't decide alone; near periods most."""
        sold, expected = actual + 0.1, forecast + 0.1
        each = (sold * np.log(sold / expected) - sold + expected) / cases.horizon
        return np.bincount(cases.series, each, count).astype(float)

    alone = np.array([deviance(forecast) for forecast in tried.values()])  # [model, series]
    weights = np.full(alone.shape, 1 / len(tried))
    blended = deviance(np.mean(list(tried.values()), axis=0))
    if alone.sum(axis=1).min() < (1 - CLEAR_GAIN) * blended.sum():
        best = alone.sum(axis=1).argmin()
        weights[:] = (np.arange(len(tried)) == best)[:, None]
    else:
        apart = alone.min(axis=0) < (1 - CLEAR_OWN_GAIN) * blended
        weights[:, apart] = np.arange(len(tried))[:, None] == alone[:, apart].argmin(axis=0)
    return {name: weight for name, weight in zip(tried, weights, strict=True) if weight.any()}
