"""The simultaneous perturbation estimate of a gradient (Spall's SPSA)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sim_models.arrays import Floats


class Differences(NamedTuple):
    """What pairs of opposite perturbations showed."""

    gradient: Floats  # [variable], for a move of 1 in the directions' unit
    slopes: Floats  # [pair]: half the difference of its two scores
    midpoints: Floats  # [pair]: their mean, which exceeds the centre's score by the curvature


def spsa_estimate(scores_at: Callable[[Floats], Floats], directions: Floats) -> Differences:
    """The mean over pairs of opposite perturbations, along `directions[pair, variable]`.

    `scores_at` gets the directions and then their opposites, and gives a score for each row.
    Variables of independent parts may each have their own score, as [row, variable].
    It should simulate the two of a pair on common random numbers.
    """
    above, below = np.split(scores_at(np.vstack([directions, -directions])), 2)
    slopes = (above - below) / 2
    gradient = (slopes.reshape(len(directions), -1) * directions).mean(axis=0)
    return Differences(gradient, slopes, (above + below) / 2)
