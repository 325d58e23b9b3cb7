"""Tries the models on the last periods of the history, which they were not fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.averages import ratio
from hybrid.forecasting.models.average import fit_average
from hybrid.forecasting.models.base import Cases, Model, Panel
from hybrid.forecasting.models.boosting import fit_boosting
from hybrid.forecasting.models.smoothing import fit_smoothing
from sim_models.arrays import Flags, Floats

MODELS: dict[str, Callable[[Panel], Model | None]] = {
    "exponential smoothing": fit_smoothing,
    "gradient boosting": fit_boosting,
    "the moving average": fit_average,
}
HORIZONS = np.array([1, 2, 3, 4, 8, 13])
# The share of the deviance that one model must save to replace the blend: for all, for a series.
CLEAR_GAIN, CLEAR_OWN_GAIN = 0.02, 0.25
CLEAR_ERRORS = 2.0  # and the standard errors by which it must do so for all
STRAY = 3.0  # times what two other models forecast
HELD_OUT = (52, 104)  # a year, but within these numbers of periods, and at most half the history


@dataclass(frozen=True, eq=False)
class Holdout:
    """The test of the models on the last periods, and the blend that it chose."""

    start: int  # the first period held out
    actual: Floats  # [series, period]; NaN where unknown
    forecast: Floats  # [horizon, series, period], by the blend; NaN where none could be made
    weights: dict[str, Floats]  # each model's share of the blend, for each series
    models: dict[str, Model]  # as they were tested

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

    models = {name: model for name, fit in MODELS.items() if (model := fit(panel.until(start)))}
    tried = {name: model.predict(panel, cases) for name, model in models.items()}
    weights = _blend(tried, actual[series, period], cases, len(actual))
    forecast = np.full(possible.shape, np.nan)
    forecast[possible] = sum(weight[series] * tried[name] for name, weight in weights.items())
    return Holdout(start, actual, forecast, weights, models)


def refit(holdout: Holdout, panel: Panel, name: str) -> Model:
    """Fit the model again to all periods; or keep it as it was tested, if the new one strays.

    Nothing is left to test it on, so its forecasts are held against the moving average, and
    against those of the tested model. One series in a hundred may have changed that much.
    """
    tested = holdout.models[name]
    if (final := MODELS[name](panel)) is None:
        return tested
    count, length = panel.demand.shape
    series, step = np.indices((count, len(HORIZONS))).reshape(2, -1)
    origin = np.maximum(length - 1 - HORIZONS[step], 0)
    cases = Cases(series, origin, length - 1 - origin, np.ones(len(series)))
    new, *others = (each.predict(panel, cases) for each in (final, tested, fit_average(panel)))
    strays = np.unique(series[new > STRAY * np.maximum(*others)])
    return tested if len(strays) > 1 + count / 100 else final


def _blend(tried: dict[str, Floats], actual: Floats, cases: Cases, count: int) -> dict[str, Floats]:
    """The mean of two models, which is hard to beat, unless one alone was clearly better.

    Smoothing's partner is the trees; without them, the average, if that was not clearly worse.
    """
    choices = np.vstack([np.eye(len(tried)), (np.arange(len(tried)) < 2) / 2])
    smoothing, average, blend = 0, len(tried) - 1, len(tried)
    forecasts = choices @ np.array(list(tried.values()))
    losses = _deviance(actual, forecasts) / cases.horizon  # near periods count most
    by_series = np.array([np.bincount(cases.series, loss, count) for loss in losses], dtype=float)
    # No single series decides for all, and a shock that all share counts once.
    most = np.quantile(by_series[blend], 0.95, method="higher")
    losses *= np.minimum(ratio(most, by_series[blend]), 1)[cases.series]

    def clearly_beats(one: int, other: int) -> bool:
        gains = np.bincount(cases.origin + cases.horizon, losses[other] - losses[one])
        error = np.sqrt((gains**2).sum())
        return gains.sum() > max(CLEAR_GAIN * losses[other].sum(), CLEAR_ERRORS * error)

    usual = smoothing if len(tried) == 2 and clearly_beats(smoothing, average) else blend
    best = int(losses.sum(axis=1).argmin())
    chosen = np.full(count, best if clearly_beats(best, usual) else usual)
    apart = by_series.min(axis=0) < (1 - CLEAR_OWN_GAIN) * by_series[chosen[0]]
    chosen[apart] = by_series.argmin(axis=0)[apart]
    # A quarter holds too few sales of a series that mostly sells nothing.
    sparse = np.bincount(cases.series, (actual == 0) - 0.5, count) > 0
    chosen[sparse & (choices[chosen, average] > 0)] = smoothing if len(tried) == 2 else blend
    return {name: w for name, w in zip(tried, choices[chosen].T, strict=True) if w.any()}


def _deviance(actual: Floats, forecast: Floats) -> Floats:
    """The Poisson deviance, in which a best seller counts but doesn't decide alone."""
    sold, expected = actual + 0.1, forecast + 0.1
    return sold * np.log(sold / expected) - sold + expected
