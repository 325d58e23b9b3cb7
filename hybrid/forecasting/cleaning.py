"""From sales to demand: what a product's life and an empty shelf do to the figures."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from hybrid.forecasting.averages import moving_average, ratio, window_sums
from hybrid.forecasting.history import History
from sim_models.arrays import Flags, Floats

RECENT = 13  # periods that show what is usual for a series
LAUNCH_CHANCE = 0.01  # an opening run of zeros that is less likely than this precedes a launch
END_CHANCE = 1e-4  # a closing one that is less likely than this follows the product's end
END_YEARS = 0.11  # and lasts at least this long: six weeks
SPIKE_FACTOR = 2.0  # times the series' ordinary maximum
SPIKE_RARITY = 50  # periods with sales for each spike; more are the nature of the demand
PEAKS = 3  # so many spikes of one size are no accident
FEAST_WEEKS = 5  # by which a feast may move from year to year
SEASON_SHARE = 0.7  # of a year; a product that sold for longer was not seasonal


class Quirk(StrEnum):
    """Something that cleaning can find in a series' history. The values are stored with a run."""

    NEVER_SOLD = "never sold"
    LAUNCHED = "launched"
    ENDED = "ended"
    EMPTY_SHELF = "empty shelf"
    CANCELLED = "cancelled order"
    SPIKE = "lone spike"
    PEAKS = "recurring peaks"
    MAYBE_SEASONAL = "may be seasonal"
    LIKE = "like another"


@dataclass(frozen=True, eq=False)
class CleanHistory:
    """Demand as cleaning leaves it, and what was found on the way."""

    demand: Floats  # [series, period]; NaN where the sales say nothing about it
    with_spikes: Floats  # the same, before lone spikes were left out
    events: dict[Quirk, Flags]  # [series]

    @property
    def selling(self) -> Flags:
        stopped = self.events[Quirk.ENDED] | self.events[Quirk.MAYBE_SEASONAL]
        return ~(self.events[Quirk.NEVER_SOLD] | stopped)


def clean(history: History, lift: Floats | float = 1.0) -> CleanHistory:
    """Turn sales into demand.

    `lift` is the factor that drivers explain, and so no part of a spike.
    """
    # One unknown period stands in for none, so that every series has a last period.
    demand = history.sales.copy() if history.length else np.full((len(history.names), 1), np.nan)
    events: dict[Quirk, Any] = {Quirk.CANCELLED: _net_cancellations(demand)}
    demand = np.where(np.greater(lift, 0), demand, np.nan)
    events[Quirk.NEVER_SOLD] = ~(demand > 0).any(axis=1)
    demand[events[Quirk.NEVER_SOLD]] = np.nan

    empty = _censored_periods(demand, history.in_stock if history.length else None)
    events[Quirk.EMPTY_SHELF] = (empty & (np.cumsum(demand > 0, axis=1) > 0)).any(axis=1)
    demand[empty] = np.nan

    unlaunched = before_launch(demand)
    demand[unlaunched] = np.nan
    life = (~unlaunched).sum(axis=1)
    events[Quirk.LAUNCHED] = unlaunched.any(axis=1) & (life < history.year)

    spikes, peaks = _spikes_and_peaks(demand / np.maximum(lift, 1), history.year)
    events[Quirk.SPIKE], events[Quirk.PEAKS] = spikes.any(axis=1), peaks.any(axis=1)

    ended = _after_end(np.where(spikes, np.nan, demand), history.year)
    demand[ended] = np.nan
    seasonal = _sold_for_one_season(demand, history.year)
    events[Quirk.ENDED] = ended[:, -1] & ~seasonal
    events[Quirk.MAYBE_SEASONAL] = ended[:, -1] & seasonal
    events[Quirk.LIKE] = np.zeros(len(demand), dtype=bool)
    return CleanHistory(np.where(spikes, np.nan, demand), demand, {e: events[e] for e in Quirk})


def _net_cancellations(sales: Floats) -> Flags:
    """Net each negative period against the order that it undoes, in place.

    Returns the series in which that order stood out. A return without such an order hides its
    period's demand.
    """
    cancelled = np.zeros(len(sales), dtype=bool)
    for series, period in np.argwhere(sales < 0):
        row = sales[series]
        start = max(period - 2 * RECENT, 0)
        nearby = row[start : period + RECENT]
        usual = np.median(nearby[nearby >= 0]) if (nearby >= 0).any() else 0.0
        returned = usual - row[period]
        mismatch = np.nan_to_num(np.abs(row[start:period] - usual - returned), nan=np.inf)
        if period == 0 or mismatch.min() > returned / 2:
            row[period] = np.nan
            continue
        order = period - 1 - np.argmin(mismatch[::-1])
        row[[order, period]] = max(row[order] + row[period], 0) / 2
        cancelled[series] |= returned > 1
    return cancelled


def _censored_periods(sales: Floats, in_stock: Flags | None) -> Flags:
    """Periods with an empty shelf, but for those that sold more than usual before it emptied."""
    if in_stock is None:
        return np.zeros(sales.shape, dtype=bool)
    stocked = np.where(in_stock, sales, np.nan)
    so_far = np.cumsum(~np.isnan(stocked), axis=1) > 0
    later = moving_average(stocked[:, ::-1], RECENT)[:, ::-1]
    usual = np.where(so_far, moving_average(stocked, RECENT), later)
    return ~in_stock & ~(sales > usual)


def _chance_of_zero(demand: Floats, among: Flags) -> Floats:
    zeros, known = (among & (demand == 0)).sum(axis=1), (among & (demand >= 0)).sum(axis=1)
    return (zeros + 0.5) / (known + 1)


def before_launch(demand: Floats) -> Flags:
    """The periods before the first sale, unless the series often sells nothing for as long."""
    before = np.cumsum(demand > 0, axis=1) == 0
    zeros = (before & (demand == 0)).sum(axis=1)
    launched = (_chance_of_zero(demand, ~before) ** zeros < LAUNCH_CHANCE) | (zeros == 0)
    before &= (launched & ~before[:, -1])[:, None]
    for series in np.flatnonzero(before[:, 0]):
        first = before[series].sum()
        following = demand[series, first + 1 : first + 4]
        if len(following) > 1 and demand[series, first] < 0.6 * following.min():
            before[series, first] = True  # on sale for only a part of that period
    return before


def _after_end(demand: Floats, year: float) -> Flags:
    """A closing run of zeros that is neither chance nor a pause such as the series had before."""
    sold = demand > 0
    zeros = np.cumsum(demand == 0, axis=1)
    runs = zeros - np.maximum.accumulate(np.where(sold, zeros, 0), axis=1)
    alive = np.cumsum(sold[:, ::-1], axis=1)[:, ::-1] > 0
    closing, longest_pause = runs[:, -1], np.where(alive, runs, 0).max(axis=1)
    ended = (
        (closing >= max(END_YEARS * year, 3))
        & (closing > 1.5 * longest_pause)
        & (_chance_of_zero(demand, alive) ** closing < END_CHANCE)
    )
    return ended[:, None] & ~alive


def _sold_for_one_season(demand: Floats, year: float) -> Flags:
    """Whether all sales lie in one part of a year, which has not yet come round again."""
    first = (demand > 0).argmax(axis=1)
    life = demand.shape[1] - (demand > 0)[:, ::-1].argmax(axis=1) - first
    length = demand.shape[1]
    seen_idle = length - life >= (1 - SEASON_SHARE) * year
    return (life <= SEASON_SHARE * year) & seen_idle & (length < first + year + life / 2)


def _spikes_and_peaks(demand: Floats, year: float) -> tuple[Flags, Flags]:
    """Periods far above all others, which no other series shares and no fixed season explains.

    A spike is alone. A peak is one of several, or comes again within weeks of its anniversary.
    """
    spikes, peaks = np.zeros((2, *demand.shape), dtype=bool)
    known, values = ~np.isnan(demand), np.nan_to_num(demand)
    counts, selling = known.sum(axis=1), (values > 0).sum(axis=1)
    falling = -np.sort(-values, axis=1)
    rows, last = np.arange(len(demand)), demand.shape[1] - 1
    ordinary = falling[rows, np.minimum(1 + selling // SPIKE_RARITY, last)]
    median = falling[rows, np.minimum(selling // 2, last)]
    limit = np.maximum(SPIKE_FACTOR * ordinary, ordinary + 3 * (ordinary - median) + 3)

    relative = ratio(values, ratio(values.sum(axis=1), counts)[:, None])
    of_others = ratio(relative.sum(axis=0) - relative, known.sum(axis=0) - known)
    candidates = (values > limit[:, None] * np.maximum(of_others, 1)) & (selling >= 6)[:, None]
    candidates &= window_sums(values > limit[:, None], 1, 1) == 1
    for series, period in np.argwhere(candidates):
        distance = np.abs(np.arange(last + 1) - period)
        years = np.round(distance / year)
        weeks_off = np.where(years > 0, np.abs(distance - years * year) - 0.5, np.inf) * 52 / year
        excess = values[series] - median[series]
        if not (excess[weeks_off <= 1] > excess[period] / 3).any():
            alike = (excess > excess[period] / 2) & (excess < 2 * excess[period])
            recurs = alike.sum() >= PEAKS or alike[weeks_off <= FEAST_WEEKS].any()
            (peaks if recurs else spikes)[series, period] = True
    return spikes, peaks
