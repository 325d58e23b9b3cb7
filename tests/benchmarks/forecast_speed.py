"""Processor seconds to fit and forecast a retailer's 599 series, and ten times as many.

python -m tests.benchmarks.forecast_speed
"""

import importlib

import numpy as np

from hybrid.forecasting import History, fit
from tests.benchmarks.forecast_sales import retailer
from tests.benchmarks.stopwatch import least_seconds


def copied(history, times):
    """Each copy is a chain of its own, whose sales are drawn around the original's."""
    names = tuple((f"{n} {site}", name) for n in range(times) for site, name in history.names)
    sales = np.random.default_rng(0).poisson(np.tile(history.sales, (times, 1))).astype(float)
    return History(names, sales, np.tile(history.in_stock, (times, 1)), period_days=7)


def distributions(history):
    forecast = fit(history).predict(history, 12)
    return [forecast.demand(series) for series in range(len(history.names))]


if __name__ == "__main__":
    seconds = least_seconds(lambda: importlib.import_module("sklearn.ensemble"), 1)
    print(f"importing scikit-learn: {seconds:.2f} s")
    for history in (retailer(), copied(retailer(), 10)):
        seconds = least_seconds(lambda history=history: distributions(history), 2)
        print(f"{len(history.names):,} series of {history.length} weeks: {seconds:.2f} s")
