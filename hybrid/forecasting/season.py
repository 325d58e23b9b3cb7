"""Seasonal indexes, as far as one year foretells another (or one week, for weekdays).

An index is built in stages, from the pattern of all series down to a series' own. Each stage finds
a pattern in what the earlier ones left, as broad or as sharp as foretells best. A series follows
it by the slope of its sales on the pattern of the *other* cycles, so noise counts for nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hybrid.forecasting.averages import ratio, totals_by, window_sums
from hybrid.forecasting.history import History, distinct_pools
from sim_models.arrays import Floats, Ints

USUAL_CYCLES = (7, 12, 52)  # tried where the length of a period is not given
# The standard errors by which a slope must differ from the wider pool's. Narrow pools are many.
EVIDENCE = (2.0, 3.0, 3.0)
ROUNDING = 0.4  # a year is no whole number of weeks; a near tie stays with 52
CLOSED = 0.15  # an index under this is 0 if nothing ever sold then: a closing day, or off season
STRONGEST = 2.0  # a series swings at most this much more than its pool


@dataclass(frozen=True, eq=False)
class Cycle:
    """A pattern that repeats, such as the week or the year."""

    length: float  # in periods
    start: int  # a period in which the first slot falls
    indexes: Floats  # [series, slot], with a mean of 1

    def at(self, periods: Ints) -> Floats:
        slots = np.floor((periods - self.start + ROUNDING) % self.length).astype(int)
        return self.indexes[:, np.minimum(slots, self.indexes.shape[1] - 1)]


@dataclass(frozen=True, eq=False)
class Seasonality:
    """The product of all the cycles that were found."""

    cycles: tuple[Cycle, ...]
    unseen: Floats  # [series, period]: each past period's index, from the other cycles alone

    def at(self, periods: Ints) -> Floats:
        index = np.ones((len(self.unseen), len(periods)))
        for cycle in self.cycles:
            index *= cycle.at(periods)
        return index


def fit_season(
    history: History, demand: Floats, lift: Floats, longest: float = np.inf
) -> Seasonality:
    """Find cycles of at most `longest` periods in the demand that the drivers' `lift` leaves."""
    periods = np.arange(demand.shape[1])
    season = Seasonality((), np.ones(demand.shape))
    for length in (length for length in _cycle_lengths(history) if length <= longest):
        cycle, unseen = _fit_cycle(history, demand, lift * season.at(periods), length)
        if np.ptp(cycle.indexes) > 0:
            season = Seasonality((*season.cycles, cycle), season.unseen * unseen)
    return season


def _cycle_lengths(history: History) -> list[float]:
    if history.period_days is None:
        return [length for length in USUAL_CYCLES if history.length >= 2 * length]
    week, lengths = 7 / history.period_days, []
    if 2 <= week <= history.length / 2 and abs(week - round(week)) < 0.01:
        lengths.append(float(round(week)))
    if history.year >= 2 and history.spans_a_season:
        lengths.append(round(history.year, 2))
    return lengths


@dataclass(frozen=True, eq=False)
class _Fit:
    """A cycle's indexes, part of the way. Arrays are [series, cycle, slot]."""

    actual: Floats
    base: Floats  # what would have been sold without this cycle
    indexes: Floats  # from all cycles, so that axis has length 1
    unseen: Floats  # from all cycles but each

    @cached_property
    def loss(self) -> float:
        return ratio((self.actual - self.base * self.unseen) ** 2, self.base).sum()

    def refine(self, pool: Ints, width: int, followers: Sequence[Ints]) -> "_Fit":
        actual, base, expected = self.actual, self.base, self.base * self.unseen
        all_actual, all_base = actual.sum(axis=1, keepdims=True), base.sum(axis=1, keepdims=True)
        full = _pattern(all_actual, all_base * self.indexes, pool, width)
        others = _pattern(all_actual - actual, (all_base - base) * self.unseen, pool, width)
        slope = _slopes(actual, expected, others, followers)
        return replace(
            self,
            indexes=self.indexes * np.maximum(1 + slope * full, 0),
            unseen=self.unseen * np.maximum(1 + slope * others, 0),
        )


def _fit_cycle(
    history: History, demand: Floats, earlier: Floats, length: float
) -> tuple[Cycle, Floats]:
    """The cycle, and its unseen index for each past period."""
    count, end = demand.shape
    slots, cycles = int(length), int(np.ceil(end / length))
    # Cycles count back from the end, so that the coming periods line up best with the last year.
    starts = end - np.floor(length * np.arange(cycles, 0, -1) + ROUNDING).astype(int)
    periods = starts[:, None] + np.arange(slots)  # [cycle, slot]
    sales, exposure = np.nan_to_num(demand), earlier * ~np.isnan(demand)

    trend = _trend(sales, exposure, slots)
    weight = ratio(1.0, np.sqrt(trend))  # large series tell more, but must not drown the others
    actual, base = (
        np.where(periods >= 0, (values * weight)[:, np.maximum(periods, 0)], 0.0)
        for values in (sales, trend * exposure)
    )
    fit = _Fit(actual, base, np.ones((count, 1, slots)), np.ones(actual.shape))
    each = np.arange(count)
    followers = distinct_pools([0 * each, history.group_numbers, each])
    for pool in history.pools:
        tried = (fit.refine(pool, width, followers) for width in _widths(slots))
        fit = min(fit, *tried, key=lambda each: each.loss)

    sold = actual.sum(axis=1, keepdims=True)
    indexes = np.where((sold == 0) & (fit.indexes < CLOSED), 0, fit.indexes)
    by_others = np.where((sold == actual) & (fit.unseen < CLOSED), 0, fit.unseen)
    scale = indexes.mean(axis=2, keepdims=True)
    cycle = Cycle(length, end, ratio(indexes, scale, 1.0)[:, 0])
    unseen = cycle.at(np.arange(end))
    unseen[:, periods[periods >= 0]] = ratio(by_others, scale, 1.0)[:, periods >= 0]
    return cycle, unseen


def _widths(slots: int) -> list[int]:
    """Half-widths of the smoothing: in a year, about three weeks, one week, and none."""
    return sorted({round(slots / 18), round(slots / 52), 0}, reverse=True)


def _trend(sales: Floats, exposure: Floats, slots: int) -> Floats:
    """The centred mean over one cycle, held level to both ends of each series' life.

    It is 0 for a series that has not lived through a cycle.
    """
    before, after = slots // 2, (slots - 1) // 2
    centred = ratio(window_sums(sales, before, after), window_sums(exposure, before, after))
    periods, lived = np.arange(sales.shape[1]), exposure > 0
    first = lived.argmax(axis=1)[:, None] + before
    last = periods[-1] - lived[:, ::-1].argmax(axis=1)[:, None] - after
    nearest = np.clip(periods, first, last).clip(0, periods[-1])
    return np.where(last > first, np.take_along_axis(centred, nearest, axis=1), 0.0)


def _smooth(values: Floats, width: int) -> Floats:
    """A triangular mean around the cycle."""
    if width == 0:
        return values
    slots, span = values.shape[-1], 2 * width + 1
    sums = np.take(values, np.arange(-span - 1, slots + span - 1), axis=-1, mode="wrap")
    for _ in range(2):
        sums = sums.cumsum(axis=-1)
        sums = sums[..., span:] - sums[..., :-span]
    return sums / span**2


def _pattern(actual: Floats, expected: Floats, pool: Ints, width: int) -> Floats:
    """The share by which each series' pool outsells what is expected; 0 where nothing is."""
    sold, due = (_smooth(totals_by(pool, values), width) for values in (actual, expected))
    return ratio(sold, np.where(due > 1e-9, due, 0), 1.0)[pool] - 1


def _slopes(actual: Floats, expected: Floats, pattern: Floats, pools: Sequence[Ints]) -> Floats:
    """How strongly each series follows the pattern: as its pool does, unless it clearly differs."""

    def summed(values: Floats) -> Floats:
        return values.sum(axis=(1, 2), keepdims=True)

    slope = np.zeros((len(actual), 1, 1))
    gains, weights = (actual - expected) * pattern, expected * pattern**2
    for pool, evidence in zip(pools, EVIDENCE, strict=False):
        gain, weight = totals_by(pool, gains), totals_by(pool, weights)
        own = ratio(summed(gain), summed(weight))
        residuals = actual - expected * (1 + own[pool] * pattern)
        noise = ratio(summed(residuals**2), summed(expected))
        # Each pair of cycles is met twice, once from either side.
        variance = 2 * totals_by(pool, noise * summed(weights))
        difference = own[pool] - slope
        doubt = ratio(evidence**2 * variance[pool], (difference * summed(weight)[pool]) ** 2, 1.0)
        slope = slope + difference * np.maximum(1 - doubt, 0)
    return np.clip(slope, 0, STRONGEST)
