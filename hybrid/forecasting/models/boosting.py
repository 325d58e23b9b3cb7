"""One model for all series: boosted trees learn how demand departs from its smoothed level."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from hybrid.forecasting.averages import discounted, ratio, window_sums
from hybrid.forecasting.models.base import Cases, Panel
from sim_models.arrays import Floats

FEWEST_CASES, MOST_CASES = 3_000, 60_000
LONGEST_HORIZON = 13  # later periods depart from the level as this one does
BASE_ALPHA = 0.1
ALPHAS = (0.02, 0.05, 0.2, 0.4)
TREES = {
    "max_iter": 50,
    "learning_rate": 0.1,
    "max_leaf_nodes": 15,
    "min_samples_leaf": 100,
    "max_bins": 63,
}


@dataclass(frozen=True, eq=False)
class Boosting:
    trees: Any

    def predict(self, panel: Panel, cases: Cases) -> Floats:
        features, base = _features(panel, cases)
        with threadpool_limits(1, "openmp"):
            return self.trees.predict(features) * base * cases.season


def fit_boosting(panel: Panel) -> Boosting | None:
    cases = _training_cases(panel)
    if len(cases.series) < FEWEST_CASES:
        return None
    from sklearn.ensemble import HistGradientBoostingRegressor

    features, base = _features(panel, cases)
    target = cases.origin + cases.horizon
    expected = base * cases.season
    departure = panel.demand[cases.series, target] / expected
    if not departure.any():
        return None
    weight = np.sqrt(expected) * 0.5 ** ((target.max() - target) / panel.year)
    trees = HistGradientBoostingRegressor(
        loss="poisson", early_stopping=False, random_state=0, **TREES
    )
    with threadpool_limits(1, "openmp"):  # so that sums don't depend on the machine
        return Boosting(trees.fit(features, departure, weight / weight.mean()))


def _training_cases(panel: Panel) -> Cases:
    """Each known period, from an origin drawn at random: more often a near one."""
    generator = np.random.default_rng(0)
    series, target = np.nonzero(panel.known & (panel.unseen_season > 0.05))
    horizon = ((LONGEST_HORIZON + 1) ** generator.random(len(series))).astype(np.int64)
    started = np.cumsum(panel.sales > 0, axis=1) > 0
    usable = np.flatnonzero((target >= horizon) & started[series, np.maximum(target - horizon, 0)])
    if len(usable) > MOST_CASES:
        usable = np.sort(generator.choice(usable, MOST_CASES, replace=False))
    series, target, horizon = series[usable], target[usable], horizon[usable]
    return Cases(series, target - horizon, horizon, panel.unseen_season[series, target])


def _features(panel: Panel, cases: Cases) -> tuple[Floats, Floats]:
    """The features [case, feature], and the level by which they are scaled."""
    at = cases.series, cases.origin
    known, sales, exposure = panel.known, panel.sales, panel.exposure
    # The long-run part keeps a series that has paused from being scaled by next to nothing.
    base = np.maximum(0.9 * panel.level(BASE_ALPHA)[at] + 0.1 * panel.level(0.0)[at], 1e-9)

    def recent_share(flags: Any) -> Floats:
        return discounted(flags, 1 - BASE_ALPHA)[at] * BASE_ALPHA

    year_ago = cases.origin + cases.horizon - round(panel.year)
    seen = (year_ago >= 0) & (year_ago + 2 <= cases.origin)
    around = ratio(window_sums(sales, 2, 2), window_sums(exposure, 2, 2), -1.0)
    last_year = np.where(seen, around[cases.series, np.where(seen, year_ago, 0)], -1.0)
    columns = [
        *(panel.level(alpha)[at] / base for alpha in (*ALPHAS, 0.999)),
        np.where(last_year < 0, -1.0, last_year / base),
        recent_share(panel.demand == 0),
        recent_share(~known),
        np.log(base),
        np.minimum(cases.horizon, LONGEST_HORIZON),
    ]
    return np.column_stack(columns), base
