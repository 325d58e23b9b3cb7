"""How held-out errors grow with the horizon, persist over periods, and are shared by sites."""

import numpy as np

from hybrid.forecasting.averages import ratio, totals_by
from hybrid.forecasting.holdout import HORIZONS, Holdout
from sim_models.arrays import Floats, Ints

GROWTH_POWER = 0.75  # a random walk's variance grows with 1; a level that also reverts, with less
LEAST_GROWTH = 0.02  # no level is known to stand still
RUN = 4  # periods over which the persistence gives the errors' sum its observed variance
OWN_PERIODS = 50  # with as many held out, a series' own errors count as much as its peers'
SHARED_EVIDENCE = 2.0  # standard errors, by which a correlation must differ from 0 or from others'


def variance_factor(growth: Floats, horizons: Ints) -> Floats:
    """[series, horizon]: the variance of the error, as a multiple of the next period's."""
    return 1 + growth[:, None] * (horizons - 1) ** GROWTH_POWER


def error_growth(holdout: Holdout) -> Floats:
    errors = _errors(holdout)
    both = ~np.isnan(errors) & ~np.isnan(errors[0])
    later, first = (np.where(both, values**2, 0).sum(axis=2) for values in (errors, errors[0]))
    reach = (HORIZONS[:, None] - 1) ** GROWTH_POWER
    growth = ratio((later - first).sum(axis=0), (first * reach).sum(axis=0))
    return np.maximum(_shrink(np.clip(growth, -0.2, 2), holdout), LEAST_GROWTH)


def persistence(holdout: Holdout) -> Floats:
    """The correlation from each period to the next, among the errors of one forecast."""
    errors = _errors(holdout)
    origins = max(errors.shape[2] - RUN + 1, 0)
    runs = np.array([errors[step, :, step : step + origins] for step in range(RUN)])
    runs = np.where(np.isnan(runs).any(axis=0), 0, runs)
    inflation = ratio((runs.sum(axis=0) ** 2).sum(axis=1), (runs**2).sum(axis=(0, 2)), 1.0)
    correlations = np.linspace(0, 0.95, 96)
    implied = 1 + 2 * sum((1 - lag / RUN) * correlations**lag for lag in range(1, RUN))
    return np.interp(1 + _shrink(inflation - 1, holdout), implied, correlations)


def correlation(holdout: Holdout, products: Ints) -> Floats:
    """[series]: the correlation of its product's errors at any two sites in one period."""
    errors = _errors(holdout)[:RUN].swapaxes(0, 1)  # [series, horizon, period]
    tested = ~np.isnan(errors)
    counts = tested.sum(axis=2, keepdims=True)
    errors = tested * np.nan_to_num(
        errors - ratio(np.nansum(errors, axis=2, keepdims=True), counts)
    )
    scores = ratio(errors, np.sqrt(ratio((errors**2).sum(axis=2, keepdims=True), counts)))
    sums, squares, sites = (totals_by(products, each) for each in (scores, scores**2, 1.0 * tested))
    shared, pairs = (sums**2 - squares).sum(axis=1), (sites * (sites - 1)).sum(axis=1)
    overall = ratio(shared.sum(), pairs.sum())
    # Each period is one observation, however many sites and horizons it has.
    by_period = (shared - overall * pairs).sum(axis=0)
    if overall * pairs.sum() < SHARED_EVIDENCE * np.sqrt((by_period**2).sum()):
        overall = np.zeros(())
    own = ratio(shared.sum(axis=1), pairs.sum(axis=1))
    noise = ratio(((shared - own[:, None] * pairs) ** 2).sum(axis=1), pairs.sum(axis=1) ** 2)
    trust = np.maximum(1 - ratio(SHARED_EVIDENCE**2 * noise, (own - overall) ** 2, 1.0), 0)
    found = (overall + trust * (own - overall)) * (np.bincount(products) > 1)
    return found.clip(0, 0.99)[products]


def _errors(holdout: Holdout) -> Floats:
    """[horizon, series, period]: the errors, scaled so that a peak or a spike doesn't
    decide alone."""
    scale = np.sqrt(2 * holdout.forecast + holdout.actual)
    return (holdout.actual - holdout.forecast) / np.maximum(scale, 1e-9)


def _shrink(own: Floats, holdout: Holdout) -> Floats:
    """Shrink each series' figure toward that of the series of its size, and theirs toward 0."""
    periods = (holdout.forecast[RUN - 1] > 0).sum(axis=1)
    mean = ratio(np.nansum(holdout.forecast[RUN - 1], axis=1), periods)
    _, size = np.unique(np.log(np.clip(mean, 0.3, 30)).round(), return_inverse=True)
    peers = np.bincount(size, periods * own) / (np.bincount(size, periods) + OWN_PERIODS / 4)
    overall = (periods * own).sum() / (periods.sum() + OWN_PERIODS / 4)
    trust = periods / (periods + OWN_PERIODS)
    return trust * own + (1 - trust) * np.where(periods > 0, peers[size], overall)
