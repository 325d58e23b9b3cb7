"""Fits a forecaster to a history, and forecasts with it."""

from dataclasses import dataclass, replace

import numpy as np

from hybrid.forecasting.accuracy import Accuracy
from hybrid.forecasting.cleaning import Quirk, clean
from hybrid.forecasting.driver_effects import DriverEffect, driver_effects
from hybrid.forecasting.drivers import Driver
from hybrid.forecasting.effects import Effects, fit_effects
from hybrid.forecasting.forecast import Forecast
from hybrid.forecasting.history import History
from hybrid.forecasting.holdout import hold_out, refit
from hybrid.forecasting.horizons import correlation, error_growth, persistence, variance_factor
from hybrid.forecasting.lift import Lift, fit_effect_variances, level_weights
from hybrid.forecasting.models.average import average_periods
from hybrid.forecasting.models.base import Cases, Model, Panel
from hybrid.forecasting.models.smoothing import ExponentialSmoothing, fit_smoothing
from hybrid.forecasting.season import Seasonality, fit_season
from hybrid.forecasting.spread import Noise, Spread
from hybrid.forecasting.stand_ins import with_stand_ins
from sim_models.arrays import Floats, Ints

LONGEST_HISTORY = 1_500  # periods: four years of days


@dataclass(frozen=True, eq=False)
class Forecaster:
    """The models that `fit` made of a history.

    Its arrays follow `order`, so that the order of rows has no effect.
    """

    order: Ints
    start: int  # the first period that it uses
    season: Seasonality
    effects: Effects
    models: dict[str, Model]
    weights: dict[str, Floats]
    smoothing: ExponentialSmoothing  # whose errors measure each series' noise
    effect_variances: dict[Driver, Floats]
    spread: Spread
    growth: Floats
    persistence: Floats
    correlation: Floats
    accuracy: Accuracy
    driver_effects: tuple[DriverEffect, ...]

    def predict(self, history: History, periods: int) -> Forecast:
        """Forecast from the history that it was fitted to, or from the same with more periods at
        its end.
        """
        ordered, unlikeness = with_stand_ins(history.only(self.order, self.start))
        length = max(ordered.length, 1)
        past, whole_span = (Lift(ordered, length + n, self.effects) for n in (0, periods))
        cleaned = clean(ordered, past.fitted)
        panel = _panel(ordered, cleaned.demand, self.season, past)
        season = self.season.at(length + np.arange(periods)) * cleaned.selling[:, None]
        level = ordinary = self._level(replace(panel, signals=whole_span.signals), periods)
        if panel.signals:
            silent = tuple(0 * signal for signal in whole_span.signals)
            ordinary = self._level(replace(panel, signals=silent), periods)
        # The planner's uplift comes last, so that it scales the spread with the mean.
        expected = level * season * whole_span.learnt[:, length:]
        # Rounded, so that a steady 70 is not 69.99999999999999.
        mean = (expected * whole_span.uplift[:, length:]).round(9)
        baseline = (ordinary * season * whole_span.of_holidays[:, length:]).round(9)

        whole, expected = ordered.whole, expected.round(9) * (mean > 0)
        noise = Noise.of(panel, _one_ahead(panel, self.smoothing), past.ordinariness)
        added = whole_span.variance(self.effect_variances)[:, length:] + unlikeness[:, None]
        variation = noise.at(np.full(periods, length - 1), expected, added)
        growth = variance_factor(self.growth, np.arange(1, periods + 1))
        ratios, error_set = self.spread.errors(
            expected, variation, whole_span.rise[:, length:], growth, whole
        )
        back = np.argsort(self.order)
        events = cleaned.events | {Quirk.LIKE: unlikeness > 0}
        return Forecast(
            history,
            mean[back],
            baseline[back],
            error_set[back],
            np.array(ratios),
            whole[back],
            self.persistence[back],
            self.correlation[back],
            {event: series[back] for event, series in events.items()},
            self.accuracy.only(back),
            {name: float(weight.mean()) for name, weight in self.weights.items()},
            tuple(cycle.length for cycle in self.season.cycles),
            self.driver_effects,
        )

    def _level(self, panel: Panel, periods: int) -> Floats:
        """[series, period]: the blend of the models, without season or drivers."""
        count, length = panel.demand.shape
        series, step = np.indices((count, periods)).reshape(2, -1)
        cases = Cases(series, np.full(len(series), length - 1), step + 1, np.ones(len(series)))
        blend = [
            weight[series] * self.models[name].predict(panel, cases)
            for name, weight in self.weights.items()
        ]
        return np.sum(blend, axis=0).reshape(count, periods)


def fit(history: History) -> Forecaster:
    """Fit the season, the drivers' effects, the models of the level and the spread to a history."""
    order = np.array(sorted(range(len(history.names)), key=history.names.__getitem__))
    start = max(history.length - LONGEST_HISTORY, 0)
    history, _ = with_stand_ins(history.only(order, start))
    demand, season, lift = _decompose(history)
    panel = _panel(history, demand, season, lift)
    holdout = hold_out(panel)
    smoothing = fit_smoothing(panel)
    one_ahead = _one_ahead(panel, smoothing)
    effect_variances = fit_effect_variances(lift, demand, one_ahead)
    noise = Noise.of(panel, one_ahead, lift.ordinariness)
    return Forecaster(
        order,
        start,
        season,
        lift.effects,
        {name: refit(holdout, panel, name) for name in holdout.weights},
        holdout.weights,
        smoothing,
        effect_variances,
        Spread.of(holdout, noise, lift.variance(effect_variances), lift.rise, history.whole),
        error_growth(holdout),
        persistence(holdout),
        correlation(holdout, history.products),
        Accuracy.of(holdout, panel, average_periods(history.period_days)),
        driver_effects(lift, panel, holdout.tested),
    )


def _decompose(history: History) -> tuple[Floats, Seasonality, Lift]:
    """Demand, its season and the drivers' lift.

    Drivers come before the yearly season, which would else take a yearly campaign for its own.
    They are then found again, now that season and lone spikes are out of their way.
    """
    length = max(history.length, 1)
    periods, uplift = np.arange(length), history.drivers.uplift(length)
    demand = clean(history, uplift).with_spikes
    weekdays = fit_season(history, demand, uplift, longest=history.year / 12)
    lift = Lift(history, length, fit_effects(history, demand, uplift * weekdays.at(periods)))
    demand = clean(history, lift.fitted).demand
    season = fit_season(history, demand, lift.fitted)
    if lift.by_driver:
        lift = Lift(history, length, fit_effects(history, demand, uplift * season.at(periods)))
    return demand, season, lift


def _panel(history: History, demand: Floats, season: Seasonality, lift: Lift) -> Panel:
    index = season.at(np.arange(demand.shape[1]))
    unseen = np.hstack([season.unseen, index[:, season.unseen.shape[1] :]])[:, : demand.shape[1]]
    peers = history.sites, history.products
    weights = level_weights(lift.fitted)
    return Panel(
        demand,
        index * lift.fitted,
        unseen * lift.unseen,
        history.year,
        peers,
        weights,
        lift.signals,
    )


def _one_ahead(panel: Panel, smoothing: ExponentialSmoothing) -> Floats:
    """[series, period]: the forecast that was made a period earlier; 0 for the first."""
    count, length = panel.demand.shape
    series, origin = np.indices((count, length - 1)).reshape(2, -1)
    cases = Cases(series, origin, np.ones_like(origin), panel.unseen_season[series, origin + 1])
    return np.pad(smoothing.predict(panel, cases).reshape(count, length - 1), ((0, 0), (1, 0)))
