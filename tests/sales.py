"""Made-up sales with a known law, and their forecasts."""

import numpy as np

from hybrid.forecasting import History, fit

WEEKS_A_YEAR = 365.25 / 7
MONTH = 365.25 / 12


def history(sales, period_days=7, **fields):
    sales = np.atleast_2d(np.array(sales, dtype=float))
    names = tuple(("Shop", f"P{number:03}") for number in range(len(sales)))
    return History(names, sales, period_days=period_days, **fields)


def forecast(sales, periods=8, period_days=7, **fields):
    past = history(sales, period_days, **fields)
    return fit(past).predict(past, periods)


def poisson(means, seed=0):
    return np.random.default_rng(seed).poisson(means).astype(float)


def wave(periods, cycle=WEEKS_A_YEAR, phase=0.0):
    return 1 + 0.5 * np.sin(2 * np.pi * np.arange(periods) / cycle + phase)


def miss(found, true):
    """The absolute error of the mean, as a share of the true mean."""
    true = np.broadcast_to(true, found.mean.shape)
    return np.abs(found.mean - true).sum() / true.sum()
