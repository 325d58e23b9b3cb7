"""Exponential smoothing: several speeds, with and without a trend, weighed by their past errors."""

from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.averages import discounted, ratio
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
class Smoothing:
    weights: Floats  # [variant, series]

    def predict(self, panel: Panel, cases: Cases) -> Floats:
        level, slope = np.zeros((2, *panel.demand.shape))
        for weight, variant in zip(self.weights[:, :, None], VARIANTS, strict=True):
            own_level, own_slope = _state(panel, *variant)
            level += weight * own_level
            slope += weight * own_slope
        at = cases.series, cases.origin
        return _ahead(level[at], slope[at], cases.horizon) * cases.season


def fit_smoothing(panel: Panel) -> Smoothing:
    """Weighs the variants by likelihood, as Akaike weights do. A series borrows from its peers."""
    scored = panel.known & (np.cumsum(panel.known, axis=1) > max(JUDGED_HORIZONS))
    age = np.arange(panel.demand.shape[1])[::-1]
    recency = scored * 0.5 ** (age / max(panel.year, 52))
    # Errors grow with the level, so that a busy stretch would otherwise decide alone.
    level = np.roll(panel.level(0.1), 1, axis=1) + panel.level(0.0)[:, -1:]
    importance = recency * ratio(1.0, level * np.maximum(panel.unseen_season, 1))
    losses = np.array([_loss(panel, importance, *variant) for variant in VARIANTS])
    regret = np.log(ratio(losses + 1e-12, losses.min(axis=0) + 1e-12))

    periods = recency.sum(axis=1)
    own = periods * regret
    peer_periods = periods.sum() - periods
    of_peers = (own.sum(axis=1, keepdims=True) - own) / (peer_periods + 10 * PEER_PERIODS)
    # Series share their shocks, so in a short history even many of them say little.
    peer_weight = min(PEER_PERIODS, 2 * periods.max())
    # Half of the normal log likelihood, as errors at several horizons overlap.
    evidence = (own + peer_weight * of_peers) / 4
    alphas, trends = np.array(VARIANTS).T[:, :, None]
    zeros = ratio((panel.demand == 0).sum(axis=1), panel.known.sum(axis=1))
    evidence += TREND_HANDICAP * trends + SPEED_HANDICAP * zeros**2 * alphas * (1 + trends)
    weights = np.exp(evidence.min(axis=0) - evidence)
    return Smoothing(weights / weights.sum(axis=0))


def _loss(panel: Panel, importance: Floats, alpha: float, trend: bool) -> Floats:
    level, slope = _state(panel, alpha, trend)
    loss = np.zeros(len(level))
    for h in JUDGED_HORIZONS:
        forecast = _ahead(level[:, :-h], slope[:, :-h], h) * panel.unseen_season[:, h:]
        loss += (importance[:, h:] * (panel.sales[:, h:] - forecast) ** 2).sum(axis=1)
    return loss


def _ahead(level: Floats, slope: Floats, horizon: Ints | int) -> Floats:
    return np.maximum(level + slope * DAMPING * (1 - DAMPING**horizon) / (1 - DAMPING), 0)


def _state(panel: Panel, alpha: float, trend: bool) -> tuple[Floats, Floats]:
    """Level and slope after each period. The trend is Brown's: discounted least squares."""
    if not trend:
        return panel.level(alpha), np.zeros(panel.demand.shape)
    decay, exposure, sales = panel.decay(alpha), panel.exposure, panel.sales
    time = np.arange(sales.shape[1])
    total = discounted(exposure, decay)
    mean_time, mean_square, mean, mean_product = (
        ratio(discounted(values, decay), total)
        for values in (exposure * time, exposure * time**2, sales, sales * time)
    )
    shown = np.cumsum(exposure > 0, axis=1) >= TREND_PERIODS
    slope = ratio(mean_product - mean * mean_time, shown * (mean_square - mean_time**2))
    return mean + slope * (time - mean_time), slope
