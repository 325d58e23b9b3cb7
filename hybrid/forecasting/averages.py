"""Sums and averages along the periods of arrays [series, period]."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim_models.arrays import Floats, Ints


def ratio(above: ArrayLike, below: ArrayLike, otherwise: ArrayLike = 0.0) -> Floats:
    """above ÷ below, where that is positive."""
    usable = np.greater(below, 1e-200)
    return np.where(usable, np.divide(above, np.where(usable, below, 1.0)), otherwise)


def discounted_sums(values: NDArray, decay: float | Floats) -> Floats:
    """The sum up to each period, in which a value loses the factor `decay` with each step."""
    sums = np.array(values.T, dtype=float, order="C")
    steps = np.broadcast_to(decay, values.shape).T
    for period in range(1, len(sums)):
        sums[period] += steps[period] * sums[period - 1]
    return sums.T


def window_sums(values: NDArray, before: int, after: int = 0) -> Floats:
    """The sum from `before` periods earlier to `after` periods later, as far as they exist."""
    length = values.shape[1]
    totals = np.pad(np.cumsum(values, axis=1, dtype=float), ((0, 0), (1, 0)))
    periods = np.arange(length)
    ends, starts = np.minimum(periods + after + 1, length), np.maximum(periods - before, 0)
    return totals[:, ends] - totals[:, starts]


def moving_average(values: Floats, periods: int) -> Floats:
    """The mean of what is known of the last `periods`; where nothing is, the last such mean."""
    counts = window_sums(~np.isnan(values), periods - 1)
    means = ratio(window_sums(np.nan_to_num(values), periods - 1), counts, np.nan)
    return np.nan_to_num(carry_forward(means))


def carry_forward(values: Floats) -> Floats:
    """Put the last known value in place of each NaN."""
    known = np.where(np.isnan(values), 0, np.arange(values.shape[1]))
    return np.take_along_axis(values, np.maximum.accumulate(known, axis=1), axis=1)


def totals_by(labels: Ints, values: Floats) -> Floats:
    """[label, ...]: the sum over the series with each label. Labels count from 0, without gaps."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    if len(starts) == len(labels):
        return values[order]
    return np.array([members.sum(axis=0) for members in np.split(values[order], starts[1:])])
