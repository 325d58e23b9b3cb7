"""Random processes with a memory. Each rewrites variates[period, series] in place."""

import numpy as np
from scipy import special

from sim_models import quantiles
from sim_models.arrays import Floats
from sim_models.sampling import VARIATES, each, interpolate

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
            place = (np.minimum(np.maximum(normal[at], -_REACH), _REACH) + _REACH) * _PER_SD
            below = _NORMAL_VARIATES[np.uint64(place)]
            above = _NORMAL_VARIATES[np.uint64(place + 1)]
            now[at] = np.floor(below + (place - np.floor(place)) * (above - below))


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
