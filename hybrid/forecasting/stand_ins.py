"""A history in which another product's sales stand in before a launch."""

from dataclasses import replace

import numpy as np

from hybrid.forecasting.averages import ratio
from hybrid.forecasting.cleaning import RECENT, before_launch, clean
from hybrid.forecasting.drivers import PRICE, Drivers
from hybrid.forecasting.history import History
from sim_models.arrays import Flags, Floats

REPLACED = 0.7  # a product that keeps less than this share of its sales is making way
UNLIKENESS = 0.15  # the relative variance of a new product's size around that of its like


def with_stand_ins(history: History) -> tuple[History, Floats]:
    """The history with borrowed sales; and for each series, the relative variance that those add,
    or 0.
    """
    if history.like is None:
        return history, np.zeros(len(history.names))
    like, _ = with_stand_ins(history.like)
    borrowed = clean(like).with_spikes
    borrowed[before_launch(borrowed[:, ::-1])[:, ::-1]] = np.nan  # after it was withdrawn
    own = clean(history).with_spikes
    before = (np.cumsum(own > 0, axis=1) == 0) & (borrowed > 0).any(axis=1, keepdims=True)
    borrowed = borrowed * _relative_size(own, borrowed, before)[:, None]
    # Whole units stay whole, and keep their sum.
    rounded = np.diff(np.nancumsum(borrowed, axis=1).round(), prepend=0) + 0 * borrowed
    borrowed = np.where((history.whole & like.whole)[:, None], rounded, borrowed)
    joined = replace(
        history,
        sales=np.where(before, borrowed, history.sales),
        in_stock=None if history.in_stock is None else history.in_stock | before,
        drivers=_join_drivers(history.drivers, like.drivers, before),
        like=None,
    )
    borrows, own_periods = (before & (borrowed > 0)).any(axis=1), (~before).sum(axis=1)
    return joined, borrows * UNLIKENESS / (1 + own_periods) ** 2


def _relative_size(own: Floats, borrowed: Floats, before: Flags) -> Floats:
    """A product's size against that of its like.

    Beside a similar item it soon shows its own; a successor takes over as it is.
    """

    def mean(values: Floats, among: Flags) -> Floats:
        return ratio(np.where(among, values, 0).sum(axis=1), among.sum(axis=1))

    together = ~before & ~np.isnan(own + borrowed)
    earlier = before & ~np.isnan(borrowed)
    earlier &= np.cumsum(earlier[:, ::-1], axis=1)[:, ::-1] <= RECENT
    beside = mean(borrowed, together)
    periods = together.sum(axis=1) * (beside >= REPLACED * mean(borrowed, earlier))
    usual, sold = mean(borrowed, earlier), mean(own, together)
    noise = ratio(mean((borrowed - usual[:, None]) ** 2, earlier), usual**2) + ratio(1.0, sold)
    trust = ratio(periods * UNLIKENESS, periods * UNLIKENESS + np.minimum(noise, UNLIKENESS))
    return ratio(sold, beside, 1.0) ** trust


def _join_drivers(own: Drivers, like: Drivers, before: Flags) -> Drivers:
    """The drivers with those of the borrowed sales, whose prices are brought to the new level."""
    joined, length = dict(own.values), before.shape[1]
    for driver in own.values:
        ours = own.over(driver, max(own.values[driver].shape[1], length))
        theirs = like.over(driver, length)
        if len(ours) < len(before):
            continue
        if driver == PRICE:
            launch = before.sum(axis=1, keepdims=True)
            distance = np.arange(ours.shape[1]) - launch
            new = np.fmax.reduce(np.where((distance >= 0) & (distance < RECENT), ours, np.nan), 1)
            old = np.fmax.reduce(
                np.where(before & (distance >= -RECENT)[:, :length], theirs, np.nan), 1
            )
            theirs = theirs * ratio(np.nan_to_num(new), old * (new > 0), 1.0)[:, None]
        ours[:, :length] = np.where(before, theirs, ours[:, :length])
        joined[driver] = ours
    return Drivers(joined)
