"""Fits a forecaster to a history, and forecasts with it."""

from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.accuracy import Accuracy, average_periods
from hybrid.forecasting.cleaning import clean
from hybrid.forecasting.forecast import Forecast
from hybrid.forecasting.history import History
from hybrid.forecasting.holdout import MODELS, hold_out
from hybrid.forecasting.horizons import error_growth, persistence, variance_factor
from hybrid.forecasting.models.base import Cases, Model, Panel
from hybrid.forecasting.models.smoothing import Smoothing, fit_smoothing
from hybrid.forecasting.season import Season, fit_season
from hybrid.forecasting.spread import Noise, Spread
from sim_models.arrays import Floats, Ints

LONGEST_HISTORY = 1_500  # periods: four years of days


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Made by `fit`. Its arrays follow `order`, so that the order of rows has no effect."""

    order: Ints
    start: int  # the first period that it uses
    season: Season
    models: dict[str, Model]
    weights: dict[str, Floats]
    smoothing: Smoothing  # whose errors measure each series' noise
    spread: Spread
    growth: Floats
    persistence: Floats
    accuracy: Accuracy

    def predict(self, history: History, periods: int) -> Forecast:
        """From the history that it was fitted to, or from the same with more periods at its end."""
        ordered = history.only(self.order, self.start)
        cleaned = clean(ordered)
        panel = _panel(ordered, cleaned.demand, self.season)
        count, length = panel.demand.shape
        horizons = np.arange(1, periods + 1)
        cases = Cases(
            np.repeat(np.arange(count), periods),
            np.full(count * periods, length - 1),
            np.tile(horizons, count),
            self.season.at(length - 1 + horizons).ravel(),
        )
        blend = [
            weight[cases.series] * self.models[name].predict(panel, cases)
            for name, weight in self.weights.items()
        ]
        # Rounded, so that a steady 70 is not 69.99999999999999.
        mean = np.sum(blend, axis=0).reshape(count, periods).round(9) * cleaned.selling[:, None]

        whole = ordered.whole
        variation = _noise(panel, self.smoothing).at(np.full(periods, length - 1), mean)
        growth = variance_factor(self.growth, horizons)
        ratios, error_set = self.spread.errors(mean, variation, growth, whole)
        back = np.argsort(self.order)
        return Forecast(
            history,
            mean[back],
            error_set[back],
            np.array(ratios),
            whole[back],
            self.persistence[back],
            {event: series[back] for event, series in cleaned.events.items()},
            self.accuracy.only(back),
            {name: float(weight.mean()) for name, weight in self.weights.items()},
            tuple(cycle.length for cycle in self.season.cycles),
        )


def fit(history: History) -> Forecaster:
    order = np.array(sorted(range(len(history.names)), key=history.names.__getitem__))
    start = max(history.length - LONGEST_HISTORY, 0)
    history = history.only(order, start)
    demand = clean(history).demand
    season = fit_season(history, demand)
    panel = _panel(history, demand, season)
    holdout = hold_out(panel)
    smoothing = fit_smoothing(panel)
    return Forecaster(
        order,
        start,
        season,
        {name: MODELS[name](panel) or smoothing for name in holdout.weights},
        holdout.weights,
        smoothing,
        Spread.of(holdout, _noise(panel, smoothing), history.whole),
        error_growth(holdout),
        persistence(holdout),
        Accuracy.of(holdout, panel, average_periods(history.period_days)),
    )


def _panel(history: History, demand: Floats, season: Season) -> Panel:
    index = season.at(np.arange(demand.shape[1]))
    unseen = np.hstack([season.unseen, index[:, season.unseen.shape[1] :]])
    peers = history.sites, history.products
    return Panel(demand, index, unseen[:, : demand.shape[1]], history.year, peers)


def _noise(panel: Panel, smoothing: Smoothing) -> Noise:
    count, length = panel.demand.shape
    series, origin = np.indices((count, length - 1)).reshape(2, -1)
    cases = Cases(series, origin, np.ones_like(origin), panel.unseen_season[series, origin + 1])
    forecast = smoothing.predict(panel, cases).reshape(count, length - 1)
    return Noise.of(panel, np.pad(forecast, ((0, 0), (1, 0))))
