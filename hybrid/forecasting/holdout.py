"""Tries the models on the last periods of the history, which they were not fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.models.base import Cases, Model, Panel
from hybrid.forecasting.models.boosting import fit_boosting
from hybrid.forecasting.models.smoothing import fit_smoothing
from sim_models.arrays import Floats

MODELS: dict[str, Callable[[Panel], Model | None]] = {
    "exponential smoothing": fit_smoothing,
    "gradient boosting": fit_boosting,
}
HORIZONS = np.array([1, 2, 3, 4, 8, 13])
CLEAR_GAIN = 0.02  # of the deviance, for which an even blend gives way to a single model
HELD_OUT = (52, 104)  # a year, but within these numbers of periods, and at most half the history


@dataclass(frozen=True, eq=False)
class Holdout:
    start: int  # the first period held out
    actual: Floats  # [series, period]; NaN where unknown
    forecast: Floats  # [horizon, series, period], by the blend; NaN where none could be made
    weights: dict[str, float]  # each model's share of the blend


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
    tried = {
        name: model.predict(panel, cases) for name, model in models.items() if model and len(series)
    }
    weights = _blend(tried, actual[series, period], cases)
    forecast = np.full(possible.shape, np.nan)
    forecast[possible] = sum(weights.get(name, 0) * means for name, means in tried.items())
    return Holdout(start, actual, forecast, weights)


def _blend(tried: dict[str, Floats], actual: Floats, cases: Cases) -> dict[str, float]:
    """The mean of the models, which is hard to beat, unless one alone was clearly better."""
    if len(tried) < 2:
        return {next(iter(MODELS)): 1.0}

    def deviance(forecast: Floats) -> float:
        """Poisson's, in which a best seller counts but doesn't decide alone; near periods most."""
        sold, expected = actual + 0.1, forecast + 0.1
        return ((sold * np.log(sold / expected) - sold + expected) / cases.horizon).sum()

    best = min(tried, key=lambda name: deviance(tried[name]))
    if deviance(tried[best]) < (1 - CLEAR_GAIN) * deviance(np.mean(list(tried.values()), axis=0)):
        return {best: 1.0}
    return dict.fromkeys(tried, 1 / len(tried))
