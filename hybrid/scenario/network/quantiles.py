"""The quantiles table: a forecast that was made elsewhere."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.table import Row
from sim_models.distributions import Distribution, ForecastErrors

_POINTS = 205  # equally likely values, among which are the quantiles 0.1, 0.5 and 0.9
_SCORES = ndtri((np.arange(_POINTS) + 0.5) / _POINTS)


def read_quantiles(
    reading: Reading, directory: Directory, horizon: Horizon
) -> dict[int, dict[int | None, Distribution]]:
    """For each stock that has rows, its demand in their periods."""
    found = {}
    for stock, rows in directory.rows_by_stock(
        horizon.rows_in_periods(reading["quantiles"])
    ).items():
        by_period: dict[int | None, list[Row]] = defaultdict(list)
        for row in sorted(rows, key=lambda row: row["quantile"]):
            by_period[row["period"]].append(row)
        found[stock] = {
            period: _interpolate(same) for period, same in by_period.items() if _check_rows(same)
        }
    return found


def _check_rows(rows: list[Row]) -> bool:
    if not all(row.sound for row in rows):
        return False
    if rows[-1]["quantile"] == 1:
        rows[-1].fault("quantile", "The quantile is 1.", "Write one below 1, such as 0.99.")
        return False
    if len(rows) == 1:
        problem = "One quantile says nothing of the spread."
        rows[0].fault("quantile", problem, "Give two or more for each stock and period.")
        return False
    for lower, higher in pairwise(rows):
        if higher["quantity"] < lower["quantity"]:
            problem = f"The quantity is less than in row {lower.number}, whose quantile is lower."
            higher.fault("quantity", problem, "Sort each period's quantities, so that they rise.")
    return all(lower["quantile"] < higher["quantile"] for lower, higher in pairwise(rows))


def _interpolate(rows: list[Row]) -> Distribution:
    """The distribution through these quantiles.

    Between two, and beyond the outer ones, it is a piece of a normal one.
    """
    from scipy.interpolate import make_interp_spline

    scores = ndtri([row["quantile"] for row in rows])
    values = make_interp_spline(scores, [row["quantity"] for row in rows], k=1)(_SCORES)
    values = np.sort(values.round(9).clip(min=0))
    if values[0] == values[-1]:
        return Distribution(mean=float(values[0]))
    mean = float(values.mean())
    return Distribution("forecast", mean, float(values.std()), errors=ForecastErrors(values / mean))
