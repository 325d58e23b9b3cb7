"""Exponential smoothing: several speeds, with and without a trend, weighed by their past errors."""

from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.averages import discounted_sums, ratio
from hybrid.forecasting.models.base import Cases, Panel
from sim_models.arrays import Floats, Ints

# The smoothing constant, and whether there is a trend.
VARIANTS = (
    *((alpha, False) for alpha in (0.01, 0.04, 0.1, 0.2, 0.35, 0.6, 0.9)),
    *((alpha, True) for alpha in (0.02, 0.07, 0.2)),
)
DAMPING = 0.98
TREND_PERIODS = 6  # the fewest that show a trend
JUDGED_HORIZONS = (1, 3)
PEER_PERIODS = 100  # all other series together count as at most so many periods of a series' own
# In log likelihood: for a trend's second parameter, and for haste where most periods sell nothing.
TREND_HANDICAP, SPEED_HANDICAP = 1.0, 20.0


@dataclass(frozen=True, eq=False)
class ExponentialSmoothing:
    """A weighted mean of the `VARIANTS`, with its own weights for each series."""

    weights: Floats  # [variant, series]

    def predict(self, panel: Panel, cases: Cases) -> Floats:
        level, slope = np.zeros((2, *panel.demand.shape))
        for weight, variant in zip(self.weights[:, :, None], VARIANTS, strict=True):
            own_level, own_slope = _state(panel, *variant)
            level += weight * own_level
            slope += weight * own_slope
        at = cases.series, cases.origin
        return _extrapolate(level[at], slope[at], cases.horizon) * cases.season


def fit_smoothing(panel: Panel) -> ExponentialSmoothing:
    """Weigh the variants by likelihood, as Akaike weights do. A series borrows from its peers."""
    scored = panel.known & (np.cumsum(panel.known, axis=1) > max(JUDGED_HORIZONS))
    age = np.arange(panel.demand.shape[1])[::-1]
    recency = scored * 0.5 ** (age / max(panel.year, 52))
    periods = recency.sum(axis=1)
    # Errors grow with the level, so that a busy stretch would otherwise decide alone.
    level = np.roll(panel.level(0.1), 1, axis=1) + panel.level(0.0)[:, -1:]
    importance = recency * ratio(1.0, level * np.maximum(panel.unseen_season, 1))
    typical = (importance * _squared_errors(panel, 0.2, False)).sum(axis=1)
    importance *= ratio(periods, typical + 1e-9)[:, None]  # so that all series count alike

    losses = (importance * _squared_errors(panel, *variant) for variant in VARIANTS)
    sums = [(loss.sum(axis=1), loss.sum(axis=0)) for loss in losses]
    by_series, by_period = map(np.array, zip(*sums, strict=True))
    # Half of the normal log likelihood, as errors at several horizons overlap.
    own = periods / 4 * np.log((by_series + 1e-9) / (by_series.min(axis=0) + 1e-9))
    share = PEER_PERIODS / (periods.sum() + PEER_PERIODS)
    of_peers = np.minimum(
        share * (own.sum(axis=1)[:, None] - own), _evidence_against(by_period)[:, None]
    )

    alphas, trends = np.array(VARIANTS).T[:, :, None]
    zeros = ratio((panel.demand == 0).sum(axis=1), panel.known.sum(axis=1))
    handicap = TREND_HANDICAP * trends + SPEED_HANDICAP * zeros**2 * alphas * (1 + trends)
    against = own + of_peers + handicap
    weights = np.exp(against.min(axis=0) - against)
    return ExponentialSmoothing(weights / weights.sum(axis=0))


def _evidence_against(losses: Floats) -> Floats:
    """How surely each variant trails the best, from all series' losses [variant, period].

    It is a log likelihood ratio in which a shock that all series share counts only once.
    """
    behind = losses - losses[losses.sum(axis=1).argmin()]
    return ratio(behind.sum(axis=1) ** 2, 2 * behind.shape[1] * behind.var(axis=1))


def _squared_errors(panel: Panel, alpha: float, trend: bool) -> Floats:
    level, slope = _state(panel, alpha, trend)
    errors = np.zeros(level.shape)
    for h in JUDGED_HORIZONS:
        forecast = _extrapolate(level[:, :-h], slope[:, :-h], h) * panel.unseen_season[:, h:]
        errors[:, h:] += (panel.sales[:, h:] - forecast) ** 2
    return errors


def _extrapolate(level: Floats, slope: Floats, horizon: Ints | int) -> Floats:
    return np.maximum(level + slope * DAMPING * (1 - DAMPING**horizon) / (1 - DAMPING), 0)


def _state(panel: Panel, alpha: float, trend: bool) -> tuple[Floats, Floats]:
    """Level and slope after each period. The trend is Brown's: discounted least squares."""
    if not trend:
        return panel.level(alpha), np.zeros(panel.demand.shape)
    decay, exposure, sales = panel.decay(alpha), panel.exposure, panel.weighted_sales
    time = np.arange(sales.shape[1])
    total = discounted_sums(exposure, decay)
    mean_time, mean_square, mean, mean_product = (
        ratio(discounted_sums(values, decay), total)
        for values in (exposure * time, exposure * time**2, sales, sales * time)
    )
    shown = np.cumsum(exposure > 0, axis=1) >= TREND_PERIODS
    slope = ratio(mean_product - mean * mean_time, shown * (mean_square - mean_time**2))
    return mean + slope * (time - mean_time), slope
