"""One model for all series: boosted trees learn how demand departs from its smoothed level."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from hybrid.forecasting.averages import discounted_sums, ratio, totals_by
from hybrid.forecasting.models.base import Cases, Panel
from sim_models.arrays import Flags, Floats, Ints

FEWEST_CASES, MOST_CASES = 3_000, 40_000
LONGEST_HORIZON = 13  # later periods depart from the level as this one does
JUMP = 3.0  # times a series' record, for two periods running
MOST_DEPARTURE = 5.0  # the mean, over a series' cases, of demand ÷ level
RARE, RARE_ALPHA = 0.12, 0.02  # the share of periods with a sale; the speed of such a series' level
BASE_ALPHA = 0.07
ALPHAS = (0.02, 0.15, 0.4, 0.999)
TREES = {
    "max_iter": 30,
    "learning_rate": 0.13,
    "max_leaf_nodes": 15,
    "min_samples_leaf": 100,
    "max_bins": 63,
}
WITH_DRIVERS = {"max_iter": 80, "max_features": 0.3}  # there is more to learn, from more features


@dataclass(frozen=True, eq=False)
class Boosting:
    """Fitted trees, which scale each series' smoothed level."""

    trees: Any

    def predict(self, panel: Panel, cases: Cases) -> Floats:
        if not len(cases.series):
            return np.zeros(0)
        features, base = _features(panel, cases)
        with threadpool_limits(1, "openmp"):
            level = self.trees.predict(features) * base
        at = cases.series, cases.origin
        return np.where(_sells_rarely(panel)[at], panel.level(RARE_ALPHA)[at], level) * cases.season


def fit_boosting(panel: Panel) -> Boosting | None:
    cases = _training_cases(panel)
    if len(cases.series) < FEWEST_CASES:
        return None
    from sklearn.ensemble import HistGradientBoostingRegressor

    features, base = _features(panel, cases)
    departure = panel.demand[cases.series, cases.origin + cases.horizon] / (base * cases.season)
    usual = _without_jumps(panel, cases, departure)
    features, departure = features[usual], departure[usual]
    if not departure.any():
        return None
    settings = TREES | WITH_DRIVERS if panel.signals else TREES
    trees = HistGradientBoostingRegressor(
        loss="poisson", early_stopping=False, random_state=0, **settings
    )
    with threadpool_limits(1, "openmp"):  # so that sums don't depend on the machine
        return Boosting(trees.fit(features, departure))


def _sells_rarely(panel: Panel) -> Flags:
    """[series, period]: whether it sells rarely.

    Trees forecast rare lumps far too low, so those keep a slow average.
    """
    sold, open_ = (
        discounted_sums(v, panel.decay(RARE_ALPHA)) for v in (panel.sales > 0, panel.exposure > 0)
    )
    return sold < RARE * open_


def _without_jumps(panel: Panel, cases: Cases, departure: Floats) -> Flags:
    """The cases to learn from. One series' jump would pass to all that share a leaf with it.

    Lumpy demand departs as far from its level, but it has done so before, and it evens out.
    """
    sold = ratio(panel.sales, panel.season)
    record = np.maximum.accumulate(sold, axis=1)[cases.series, cases.origin]
    lasting = np.minimum(sold, np.maximum(np.roll(sold, 1, axis=1), np.roll(sold, -1, axis=1)))
    usual = lasting[cases.series, cases.origin + cases.horizon] <= JUMP * record
    means = ratio(np.bincount(cases.series, usual * departure), np.bincount(cases.series, usual))
    return usual & (means[cases.series] <= MOST_DEPARTURE)


def _training_cases(panel: Panel) -> Cases:
    """Known periods, each from an origin drawn at random: more often a near one.

    A period is taken in proportion to the root of its level, and half as often for each year of
    its age. That is quicker than weighing the cases.
    """
    level = np.pad(panel.level(BASE_ALPHA)[:, :-1], ((0, 0), (1, 0)))
    series, target = np.nonzero(panel.known & (panel.unseen_season > 0.05) & (level > 0))
    size = (level * panel.unseen_season)[series, target]
    # So that a few giants don't crowd out the rest, whatever the units.
    size = np.minimum(size, np.quantile(size, 0.95)) if len(size) else size
    chances = np.cumsum(np.sqrt(size) * 0.5 ** ((level.shape[1] - target) / panel.year))
    count = min(len(series), MOST_CASES)
    taken = np.searchsorted(chances, chances[-1:] * (np.arange(count) + 0.5) / count)
    series, target = series[taken], target[taken]
    horizon = ((LONGEST_HORIZON + 1) ** np.random.default_rng(0).random(count)).astype(np.int64)
    usable = level[series, np.maximum(target - horizon + 1, 0)] > 0
    usable &= ~_sells_rarely(panel)[series, np.maximum(target - horizon, 0)]
    series, target, horizon = series[usable], target[usable], horizon[usable]
    return Cases(series, target - horizon, horizon, panel.unseen_season[series, target])


def _features(panel: Panel, cases: Cases) -> tuple[Floats, Floats]:
    """The features [case, feature], and the level by which they are scaled."""
    # The long-run part keeps a series that has paused from being scaled by next to nothing.
    base = np.maximum(0.9 * panel.level(BASE_ALPHA) + 0.1 * panel.level(0.0), 1e-9)
    by_period = [
        *(panel.level(alpha) / base for alpha in ALPHAS),
        *(_rise_of_peers(panel, base, labels) for labels in panel.peers),
        _recent_share(panel.demand == 0),
        _recent_share(~panel.known),
        np.log(base),
    ]
    at = cases.series, cases.origin
    horizon = np.minimum(cases.horizon, LONGEST_HORIZON)
    signals = (values[cases.series, cases.origin + cases.horizon] for values in panel.signals)
    return np.column_stack([*(values[at] for values in by_period), horizon, *signals]), base[at]


def _recent_share(flags: Flags) -> Floats:
    return 0.1 * discounted_sums(flags, 0.9)


def _rise_of_peers(panel: Panel, base: Floats, labels: Ints) -> Floats:
    """What the other series with the same label have lately sold, against their levels."""
    sold, expected = (
        discounted_sums(totals_by(labels, values)[labels] - values, 0.8)
        for values in (panel.weighted_sales / np.sqrt(base), panel.exposure * np.sqrt(base))
    )
    return ratio(sold + 1, expected + 1)
