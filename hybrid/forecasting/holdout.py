"""Tries the models on the last periods of the history, which they were not fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.averages import ratio
from hybrid.forecasting.models.base import Cases, Model, Panel
from hybrid.forecasting.models.boosting import fit_boosting
from hybrid.forecasting.models.smoothing import fit_smoothing
from sim_models.arrays import Floats

MODELS: dict[str, Callable[[Panel], Model | None]] = {
    "exponential smoothing": fit_smoothing,
    "gradient boosting": fit_boosting,
}
HORIZONS = np.array([1, 2, 3, 4, 8, 13])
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
    """Each further model gets the share, in quarters, that errs least."""
    first, *further = tried or list(MODELS)[:1]
    weights = {first: 1.0}
    for name in further:
        blend = sum(weight * tried[member] for member, weight in weights.items())
        shares = np.linspace(0, 1, 5)
        # The squared error in roots: a spike or a best seller counts, but doesn't decide alone.
        scale = ratio(1.0, (blend + tried[name] + actual) * cases.horizon)
        losses = [(scale * (actual - blend - s * (tried[name] - blend)) ** 2).sum() for s in shares]
        share = float(shares[np.argmin(losses)])
        weights = {member: weight * (1 - share) for member, weight in weights.items()}
        weights[name] = share
    return {name: weight for name, weight in weights.items() if weight > 0}
