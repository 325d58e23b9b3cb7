"""Means with their 95% intervals, from samples that arrive in chunks and are not kept."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from sim_models.arrays import Floats

Key = TypeVar("Key", bound=Hashable)
Series = tuple[int, str]  # which rules, and which measure

PARTS_OF_FILL_RATE = ("served", "demand")


@dataclass(frozen=True)
class Estimate:
    """A mean, and half the width of its 95% interval: None after a single random replication."""

    mean: float
    half_width: float | None

    def __str__(self) -> str:
        size = abs(self.mean)
        digits = 0 if size >= 1000 else 4 if 0 < size < 1 else 2
        spread = f" ± {self.half_width:,.{digits}f}" if self.half_width else ""
        return f"{self.mean:,.{digits}f}{spread}"


def interval_factor(count: int) -> float:
    """Student's t over the root of the count: times the sd, it is the half width."""
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, 0.975)) / math.sqrt(count)


def ratio_sums(part: Floats, whole: Floats) -> Floats:
    """What `ratio_half_width` needs of two [replication, ...] samples.

    The sums of chunks add up.
    """
    return np.sum([whole, part, whole * whole, whole * part, part * part], axis=1)


def ratio_half_width(sums: Floats, count: int) -> Floats:
    """The half width of total part over total whole, by the delta method.

    NaN after one replication.
    """
    whole, part, whole_squared, products, part_squared = sums
    if count < 2:
        return np.full_like(whole, np.nan)
    whole = np.where(whole > 0, whole, 1.0)
    ratio = part / whole
    squares = part_squared - 2 * ratio * products + ratio**2 * whole_squared
    return _half_width(squares, count) / (whole / count)


def _half_width(squared_deviations: Floats, count: int) -> Floats:
    return interval_factor(count) * np.sqrt(np.maximum(squared_deviations, 0.0) / (count - 1))


def mean_of(sample: Floats) -> Estimate:
    moments: Moments[str] = Moments()
    moments.add({"sample": sample})
    return moments.estimate(moments.mean("sample"))


def total_by_batch_means(series: Floats) -> Estimate:
    """The total of a series whose neighbours are correlated. Its interval comes from about √n
    batches, whose means are nearly independent; fewer than four values give none."""
    batches = np.array_split(series, math.isqrt(len(series)))
    half_width = mean_of(np.array([batch.mean() for batch in batches])).half_width
    return Estimate(float(series.sum()), half_width and half_width * len(series))


@dataclass(frozen=True)
class Statistic(Generic[Key]):
    """A smooth function of means: its value, and its slope by each (the delta method)."""

    value: float
    slopes: Mapping[Key, float]

    def __sub__(self, other: "Statistic[Key]") -> "Statistic[Key]":
        slopes = dict(self.slopes)
        for key, slope in other.slopes.items():
            slopes[key] = slopes.get(key, 0.0) - slope
        return Statistic(self.value - other.value, slopes)


class Moments(Generic[Key]):
    """The means and covariances of named series, each with a value for every replication."""

    def __init__(self) -> None:
        self.count = 0
        self.places: dict[Key, int] = {}

    def add(self, series: Mapping[Key, Floats]) -> None:
        if not self.count:
            self.places = {key: place for place, key in enumerate(series)}
            # Measuring from the first values keeps large costs from cancelling in the variance.
            self._origin = np.array([values[0] for values in series.values()], dtype=float)
            self._sums = np.zeros(len(series))
            self._products = np.zeros((len(series), len(series)))
        self._keep([place for key, place in self.places.items() if key in series])
        shifted = np.array([series[key] for key in self.places]) - self._origin[:, None]
        self.count += shifted.shape[1]
        self._sums += shifted.sum(axis=1)
        self._products += np.einsum("in,jn->ij", shifted, shifted)

    def _keep(self, places: list[int]) -> None:
        """Keep only these series, as some replications lack the others."""
        if len(places) < len(self.places):
            keys = list(self.places)
            self.places = {keys[at]: place for place, at in enumerate(places)}
            self._origin, self._sums = self._origin[places], self._sums[places]
            self._products = self._products[np.ix_(places, places)]

    def mean(self, key: Key) -> Statistic[Key]:
        place = self.places[key]
        return Statistic(float(self._origin[place] + self._sums[place] / self.count), {key: 1.0})

    def share(self, part: Key, whole: Key) -> Statistic[Key]:
        """One total over another, which a mean of ratios is not. Of nothing, the share is 1."""
        total = self.mean(whole).value
        if total <= 0:
            return Statistic(1.0, {})
        ratio = self.mean(part).value / total
        return Statistic(ratio, {part: 1 / total, whole: -ratio / total})

    def estimate(self, statistic: Statistic[Key]) -> Estimate:
        if self.count < 2:
            return Estimate(statistic.value, None)
        slopes = np.array([statistic.slopes.get(key, 0.0) for key in self.places])
        squares = slopes @ self._products @ slopes - (slopes @ self._sums) ** 2 / self.count
        return Estimate(statistic.value, float(_half_width(squares, self.count)))


def shown_measures(names: Iterable[str], model: str) -> list[str]:
    """The names that are measures.

    A network's parts of the fill rate are none; a coupling's may be.
    """
    return [name for name in names if model == "coupling" or name not in PARTS_OF_FILL_RATE]


def measure_statistic(moments: Moments[Series], rules: int, measure: str) -> Statistic[Series]:
    served, demand = ((rules, part) for part in PARTS_OF_FILL_RATE)
    if measure == "fill_rate" and {served, demand} <= moments.places.keys():
        return moments.share(served, demand)
    return moments.mean((rules, measure))
