"""Random processes with a memory. Each rewrites variates[period, series] in place."""

import numpy as np
from scipy import special

from sim_models import quantiles
from sim_models.arrays import Floats, Ints
from sim_models.sampling import VARIATES, Numbers, each, interpolate

_REACH, _PER_SD = 6.5, 1024  # of the table of the normal distribution function
_NORMAL_QUANTILES = quantiles.standard_table(("normal", 0.0))
_NORMAL_VARIATES = (VARIATES - 1) * special.ndtr(
    np.arange(2 * _REACH * _PER_SD + 2) / _PER_SD - _REACH
)


def correlate(variates: Floats, first: int, correlation: Floats, normal: Floats) -> None:
    """A Gaussian copula over the periods: AR(1) in the normal scores, so each stays uniform.

    The series from `first` on have these correlations. `normal` is room for their scores.
    """
    for period in range(len(variates)):
        now = variates[period, first:]
        for at in each(len(correlation)):
            score = interpolate(_NORMAL_QUANTILES, 0, np.int64(now[at]))
            if period > 0:
                kept = correlation[at]
                score = kept * normal[at] + np.sqrt(1 - kept * kept) * score
            normal[at] = score
        for at in each(len(correlation)):
            now[at] = variate_of(normal[at])


def correlate_rows(
    variates: Floats, common: Floats, rows: Ints, factors: Ints, weights: Floats
) -> None:
    """A Gaussian copula across series: each normal score takes in a factor that others have too.

    Both tables are [period, row, replication]. Each of `rows` has that row of `common` among
    `factors`, which makes up that share of its variance among `weights`.
    """
    for period in range(len(variates)):
        for number in range(len(rows)):
            own, shared = variates[period, rows[number]], common[period, factors[number]]
            kept, taken = np.sqrt(1 - weights[number]), np.sqrt(weights[number])
            for at in each(len(own)):
                score = kept * interpolate(_NORMAL_QUANTILES, 0, np.int64(own[at]))
                score += taken * interpolate(_NORMAL_QUANTILES, 0, np.int64(shared[at]))
                own[at] = variate_of(score)


def variate_of(score: Numbers) -> Numbers:
    place = (np.minimum(np.maximum(score, -_REACH), _REACH) + _REACH) * _PER_SD
    below, above = _NORMAL_VARIATES[np.uint64(place)], _NORMAL_VARIATES[np.uint64(place + 1)]
    return np.floor(below + (place - np.floor(place)) * (above - below))


def fail_and_recover(variates: Floats, first: int, failure: Floats, recovery: Floats) -> None:
    """A Markov chain that starts up: 1 where it is down, else 0.

    The series from `first` on have these chances in a period.
    """
    for period in range(len(variates)):
        now, before = variates[period, first:], variates[period - 1, first:]
        for at in each(len(failure)):
            was_down = before[at] * (period > 0)
            chance = was_down * (1 - recovery[at]) + (1 - was_down) * failure[at]
            now[at] = now[at] < chance * VARIATES
