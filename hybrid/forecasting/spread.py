"""The spread around a forecast: actual ÷ forecast in held-out cases like it.

Cases are alike in the size of their forecast, in how noisy their series had been, and in how far
drivers raise it. A normal or a negative binomial of the same variance would let rare spikes raise
every order; only where like cases are few does a gamma fill in.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import gammainc, gammaincinv, gammaln

from hybrid.forecasting.averages import discounted_sums, ratio
from hybrid.forecasting.holdout import Holdout
from hybrid.forecasting.models.base import Panel
from sim_models.arrays import Flags, Floats, Ints

POINTS = 200  # equally likely values in a distribution
# Between classes, in logarithms.
SIZE_STEP, NOISE_STEP, RISE_STEP, DRIFT_STEP = 0.25, 0.15, 0.5, 0.04
SIZE_REACH, NOISE_REACH, RISE_REACH = 0.5, 0.4, 0.8  # beyond which a case is not alike
LARGE = 20.0  # above this mean, whole numbers hardly shape the distribution
FORMULA_CASES = 25  # the gamma counts as at most so many like cases, and less as they add up
JUMP = 10.0  # a case that is off by this factor and as many standard deviations is like no other
MOST_CASES = 60_000
LEAST_NOISE = 1e-3  # demand with a smaller coefficient of variation is certain
FIRST_GUESS, GUESSED_PERIODS = 0.3, 6  # the mean relative error of a series with few periods

_VARIATIONS = np.geomspace(LEAST_NOISE / 2, 10, 200)
_SHAPES = _VARIATIONS**-2
# E|X − 1| of a gamma with mean 1 and that coefficient of variation.
_DEVIATIONS = 2 * np.exp((_SHAPES - 1) * np.log(_SHAPES) - _SHAPES - gammaln(_SHAPES))


@dataclass(frozen=True, eq=False)
class Noise:
    """How noisy each series has been up to each period."""

    variation: Floats  # [series, period]: its coefficient of variation
    usual: Floats  # at this mean

    @classmethod
    def of(cls, panel: Panel, forecast: Floats, weights: Floats) -> "Noise":
        """Measure it by the absolute errors of the forecasts [series, period] made one period
        earlier.
        """
        scored = panel.known & (forecast > 0)
        weights = weights * scored
        decay = 0.5 ** (weights / 26)
        errors = discounted_sums(weights * np.abs(panel.sales - forecast), decay)
        volume = discounted_sums(weights * (forecast + panel.sales) / 2, decay)
        usual = ratio(volume, discounted_sums(weights, decay), panel.level(0.0))
        guess = np.hypot(FIRST_GUESS, np.minimum(ratio(0.8, np.sqrt(usual)), 1))
        doubt = np.maximum(1 - np.cumsum(weights, axis=1) / GUESSED_PERIODS, 0)
        deviation = doubt * guess + (1 - doubt) * ratio(errors, volume)
        return cls(np.interp(deviation, _DEVIATIONS, _VARIATIONS), usual)

    def at(self, periods: Ints, mean: Floats, added: Floats) -> Floats:
        """The coefficient of variation at other means, by Taylor's law: the variance grows as the
        mean to the power 1.5.

        `added` is the relative variance that drivers bring.
        """
        change = np.clip(ratio(self.usual[:, periods], mean, 1.0), 1 / 16, 16)
        variation = np.sqrt(self.variation[:, periods] ** 2 * np.sqrt(change) + added)
        certain = np.maximum(self.variation[:, periods], np.sqrt(added)) < LEAST_NOISE
        return np.where(certain, 0, np.minimum(variation, 10))


@dataclass(frozen=True, eq=False)
class Spread:
    """Held-out cases, one period ahead, in rising order of actual ÷ forecast."""

    ratios: Floats
    sizes: Floats
    noises: Floats  # the logarithm of the coefficient of variation that was expected
    rises: Floats  # the logarithm of the factor by which drivers raised the forecast

    @classmethod
    def of(
        cls, holdout: Holdout, noise: Noise, added: Floats, rise: Floats, whole: Flags
    ) -> "Spread":
        forecast = np.nan_to_num(holdout.forecast[0])
        periods = holdout.start + np.arange(forecast.shape[1])
        variation = noise.at(periods - 1, forecast, added[:, periods])
        usable = (forecast > 1e-9) & (variation > 0)
        usable &= holdout.actual <= JUMP * (1 + variation) * forecast
        ratios = holdout.actual[usable] / forecast[usable]
        order = np.argsort(ratios, kind="stable")
        step = 1 + len(order) // MOST_CASES
        order = order[step // 2 :: step]
        sizes = _size(forecast, whole)[usable]
        noises, rises = np.log(variation[usable]), rise[:, periods][usable]
        return cls(ratios[order], sizes[order], noises[order], rises[order])

    def errors(
        self, mean: Floats, variation: Floats, rise: Floats, growth: Floats, whole: Flags
    ) -> tuple[list[Floats], Ints]:
        """The sets of ratios, and the set of each [series, period]: −1 where demand is certain.

        `growth` is the factor by which the variance exceeds that of the next period.
        """
        random = (mean > 0) & (variation > 0)
        variance = variation**2
        drift = np.log1p((growth - 1) * variance / (1 + variance))  # of the level, in logarithms
        classes = np.column_stack(
            [
                np.broadcast_to(whole[:, None], mean.shape)[random],
                _size(mean, whole)[random] / SIZE_STEP,
                np.log(variation[random]) / NOISE_STEP,
                rise[random] / RISE_STEP,
                np.log1p(drift[random] / np.log1p(variance[random])) / (2 * DRIFT_STEP),
            ]
        )
        distinct, members = np.unique(classes.round().astype(int), axis=0, return_inverse=True)
        sets, pools = [], {}
        for _, size, noise, risen, widening in distinct.tolist():
            if (kind := (size, noise, risen)) not in pools:
                pools[kind] = self._like(size * SIZE_STEP, noise * NOISE_STEP, risen * RISE_STEP)
            own = np.log1p(np.exp(2 * noise * NOISE_STEP))
            sets.append(widen(pools[kind], own * np.expm1(2 * DRIFT_STEP * widening)))
        chosen = np.full(mean.shape, -1)
        chosen[random] = members.ravel()
        return sets, chosen

    def _like(self, size: float, noise: float, rise: float) -> Floats:
        distance = ((self.sizes - size) / SIZE_REACH) ** 2
        distance += ((self.noises - noise) / NOISE_REACH) ** 2
        distance += ((self.rises - rise) / RISE_REACH) ** 2
        near = distance < 1
        values = np.concatenate([self.ratios[near], _gamma(np.exp(2 * noise), POINTS)])
        likeness = 1 - distance[near]
        formula = FORMULA_CASES**2 / (FORMULA_CASES + likeness.sum())
        weights = np.concatenate([likeness, np.full(POINTS, formula / POINTS)])
        return _condense(values, weights)


def _size(mean: Floats, whole: Flags) -> Floats:
    """How much single units matter: 0 for large means and for goods sold by weight."""
    return np.where(whole[:, None], np.log1p(LARGE / np.maximum(mean, 0.01)), 0.0)


@lru_cache(4096)
def _gamma(variance: float, points: int) -> Floats:
    """The means of equally likely slices of a gamma with mean 1."""
    shape = 1 / variance
    return points * np.diff(gammainc(shape + 1, gammaincinv(shape, np.linspace(0, 1, points + 1))))


def widen(ratios: Floats, drift: float) -> Floats:
    """Multiply the ratios by an independent factor, by which the level may have moved."""
    if drift == 0:
        return ratios
    values = np.outer(_gamma(np.expm1(drift), 16), ratios).ravel()
    return _condense(values, np.ones(len(values)))


def _condense(values: Floats, weights: Floats) -> Floats:
    """The means of POINTS equally likely slices, scaled to a mean of 1."""
    order = np.argsort(values, kind="stable")
    chances = np.cumsum(np.append(0, weights[order]))
    totals = np.cumsum(np.append(0, (values * weights)[order]))
    slices = np.diff(np.interp(np.linspace(0, chances[-1], POINTS + 1), chances, totals))
    return np.sort(slices / slices.mean())
