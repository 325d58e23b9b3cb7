"""Quantile functions as tables, so that a draw costs a look-up whatever its distribution.

A smooth table has 16 knots for each halving of a tail's probability, which keeps the mean exact
and the sd within 0.1%.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from sim_models.arrays import Floats
from sim_models.distributions import Distribution

Shape = tuple[str, float]  # a family and its coefficient of variation

COUNTS = ("poisson", "negative_binomial")
SEGMENT_BITS = 4
KNOTS_PER_TAIL = (32 << SEGMENT_BITS) + 1
_LONGEST_LIST = 8192
_SHAPES_PER_DOUBLING = 256
_BETA_SLICES = 512

_octave, _segment = np.divmod(np.arange(KNOTS_PER_TAIL), 1 << SEGMENT_BITS)
_TAILS = np.ldexp(1 + _segment / (1 << SEGMENT_BITS), _octave - 33)


def shape_of(distribution: Distribution) -> Shape:
    """The table that serves a distribution. Counts too wide to list are a rounded gamma.

    Skews within 0.3% share a table, which bounds their number; mean and sd stay as given.
    """
    if distribution.family in ("normal", "uniform"):
        return distribution.family, 0.0
    variation = distribution.sd / distribution.mean
    if variation < 1e-4:
        return "normal", 0.0
    grade = math.ceil(math.log2(variation) * _SHAPES_PER_DOUBLING)
    family = "lognormal" if distribution.family == "lognormal" else "gamma"
    return family, 2 ** (grade / _SHAPES_PER_DOUBLING)


@lru_cache(maxsize=4096)
def standard_table(shape: Shape) -> Floats:
    """(quantile − mean) ÷ sd: the lower tail's knots, then the upper's, each from far out."""
    family, variation = shape
    if family == "uniform":
        return np.outer([1, -1], math.sqrt(12) * (_TAILS - 0.5)).ravel()
    normal = np.outer([1, -1], special.ndtri(_TAILS))
    if family == "normal":
        return normal.ravel()
    if family == "lognormal":
        knots = np.exp(math.sqrt(math.log1p(variation**2)) * normal)
    else:
        order = variation**-2
        knots = np.array([special.gammaincinv(order, _TAILS), special.gammainccinv(order, _TAILS)])
    mean = np.trapezoid(knots, _TAILS).sum() + _TAILS[0] * knots[:, 0].sum()
    return ((knots / max(mean, 1e-300) - 1) / variation).ravel()


@lru_cache(maxsize=4096)
def beta(mean: float, sd: float) -> Distribution:
    """A share between 0 and 1, as the means of a beta distribution's equally likely slices.

    Its variance must be under mean × (1 − mean), that of a share which is all or nothing.
    """
    size = mean * (1 - mean) / sd**2 - 1
    good, bad = mean * size, (1 - mean) * size
    edges = special.betaincinv(good, bad, np.linspace(0, 1, _BETA_SLICES + 1))
    # Where a quantile rounds to 1, the slices above it hold nothing but ones.
    shares = np.diff(special.betainc(good + 1, bad, edges)) * mean * _BETA_SLICES
    return Distribution.empirical(np.clip(shares, edges[:-1], edges[1:]).tolist())


def list_values(distribution: Distribution) -> tuple[Floats, Floats] | None:
    """Values and their cumulative probabilities; None for a distribution that isn't listed."""
    if distribution.family == "empirical":
        values, below = np.array(distribution.values), np.cumsum(distribution.weights)
    elif distribution.family in COUNTS:
        mean = distribution.mean
        dispersion = max(distribution.sd**2 / mean, 1.0)
        reach = 7 * math.sqrt(mean * dispersion)
        lowest, highest = max(math.floor(mean - reach), 0), mean + reach + 25 * dispersion
        if highest - lowest > _LONGEST_LIST:
            return None
        values = np.arange(lowest, highest, dtype=float)
        if dispersion < 1 + 1e-6:
            below = special.pdtr(values, mean)
        else:
            below = special.betainc(mean / (dispersion - 1), values + 1, 1 / dispersion)
    else:
        return None
    below = np.clip(below, 0.5**32, 1.0)
    below[-1] = 1.0
    return values, below
