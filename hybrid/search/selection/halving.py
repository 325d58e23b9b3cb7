"""Chooses among noisy candidates, and gives the first of them the benefit of the doubt."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import stdtrit

from sim_models.arrays import Floats

_MOST_HEATS = 12

# The scores of some positions, on new draws that they share: this many replications of each.
Heat = Callable[[Floats, int], Floats]


def race(
    positions: Floats, replications: float, heat: Heat, ordinal: bool = True, doubt: float = 0.03
) -> int:
    """The place of the winner, for about this many replications in all.

    Order shows much sooner than value, so an `ordinal` race drops the worse half of the
    challengers after each heat. The best that is left must then beat the first position by a
    lead that luck gives with a chance below `doubt`.
    """
    fields = _fields(len(positions), replications, ordinal)
    each = max(int(replications / sum(fields)), 1)
    running, scores = np.arange(len(positions)), np.zeros((0, len(positions)))
    for field in [*fields, 2]:
        staying = np.r_[0, 1 + np.argsort(scores[:, 1:].sum(axis=0), kind="stable")[: field - 1]]
        running, scores = running[staying], scores[:, staying]
        if len(scores) < len(fields):
            scores = np.vstack([scores, heat(positions[running], each)])
    leads = scores[:, 0] - scores[:, -1]
    freedom = max(len(leads) - 1, 1)
    needed = stdtrit(freedom, 1 - doubt) * leads.std() / math.sqrt(freedom)
    return int(running[-1]) if leads.mean() > needed else 0


def _fields(count: int, replications: float, ordinal: bool) -> list[int]:
    """How many run in each heat: as many heats as there is room for, and at least one."""
    fields = [count]
    while len(fields) < _MOST_HEATS:
        following = 1 + math.ceil((fields[-1] - 1) / 2) if ordinal else count
        if sum(fields) + following > replications:
            break
        fields.append(following)
    return fields
