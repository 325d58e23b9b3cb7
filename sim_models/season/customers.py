"""Who comes to the store in a replication, and what for, whatever the buyer decides."""

from typing import NamedTuple

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.distributions import Distribution
from sim_models.sampling import Sampler, name_key, uniforms, variates
from sim_models.season.model import Attribute, Season

NOTHING_ELSE = -1


class Crowd(NamedTuple):
    """The customers at the highest volume. A lower volume has the first few of each week's."""

    first_choice: np.ndarray  # [customer]: a SKU
    second_choice: np.ndarray  # [customer]: a SKU of the same size, or NOTHING_ELSE
    starts: Ints  # [week]: its first customer
    counts: Ints  # [volume, week]


class Market:
    """The source of a season's crowds."""

    def __init__(self, season: Season, seed: int) -> None:
        self._season, self._seed = season, seed
        self._arrivals = Sampler.of(
            [Distribution.of("poisson", mean) for mean in season.busiest_arrivals]
        )

    def crowd(self, replication: int) -> Crowd:
        season = self._season
        one = range(replication, replication + 1)
        weeks = np.arange(len(season.weeks))
        key = np.array([name_key(("arrivals",))], np.uint64)
        arrivals = self._arrivals.at(weeks, variates(self._seed, key, one, len(weeks))[0, 0])
        week = np.repeat(weeks, arrivals.astype(np.int64))
        present, look_draw, size_draw, willing, other_draw = (
            uniforms(self._seed, ("customer", name), one, len(week))[0]
            for name in ("present", "look", "size", "willing", "other look")
        )
        # Thinning a Poisson stream leaves a Poisson stream, so the volumes share their draws.
        kept = (1 + np.array(season.volume_errors)) / (1 + max(season.volume_errors))
        counts = np.array([np.bincount(week[present < part], None, len(weeks)) for part in kept])

        styles, style_shares = self._mix("style", season.styles, one)
        colors, color_shares = self._mix("color", season.colors, one)
        sizes, size_shares = self._mix("size", season.sizes, one)
        looks = np.add.outer(styles * len(season.colors.names), colors).ravel()
        look_shares = np.outer(style_shares, color_shares).ravel()
        look = _choose(look_shares, look_draw)
        other = _choose_another(look_shares, look, other_draw)
        size = sizes[_choose(size_shares, size_draw)]

        tries = willing < np.array([each.substitution for each in season.weeks])[week]
        first, second = looks[[look, other]] * len(season.sizes.names) + size
        second = np.where(tries & (other != look), second, NOTHING_ELSE)
        starts = np.searchsorted(week, weeks)
        return Crowd(first.astype(np.int32), second.astype(np.int32), starts, counts)

    def _mix(self, kind: str, attribute: Attribute, one: range) -> tuple[Ints, Floats]:
        """The values that sell and their true shares, in the order of names, not of rows."""
        selling = np.array([i for i in np.argsort(attribute.names) if attribute.actual[i] > 0])
        draws = uniforms(self._seed, ("mix", kind), one, len(selling))[0]
        return selling, perturb_shares(np.array(attribute.actual)[selling], attribute.error, draws)


def perturb_shares(shares: Floats, error: float, draws: Floats) -> Floats:
    """Shares whose absolute differences from these add up to `error`, if they can.

    A random half of the values, or more if those are too small, lose to the rest. Each loses or
    gains in proportion to its share.
    """
    if len(shares) == 1:
        return shares
    order = np.argsort(draws)
    held = np.cumsum(shares[order])
    count = max(len(shares) // 2, int(np.searchsorted(held, error / 2)) + 1)
    losers, gainers = np.split(order, [min(count, len(shares) - 1)])
    moved = min(error / 2, shares[losers].sum())
    changed = shares.copy()
    changed[losers] *= 1 - moved / shares[losers].sum()
    changed[gainers] *= 1 + moved / shares[gainers].sum()
    return changed


def _choose(shares: Floats, draws: Floats) -> Ints:
    return np.searchsorted(np.cumsum(shares)[:-1], draws, side="right")


def _choose_another(shares: Floats, taken: Ints, draws: Floats) -> Ints:
    """A choice among the others, by their shares; `taken` again if there is no other."""
    width = shares[taken]
    point = draws * (1 - width)
    past = point >= np.cumsum(shares)[taken] - width
    return np.where(width < 1 - 1e-9, _choose(shares, point + width * past), taken)
