"""Replications of the season, with their customers shared among all the decisions tried."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from sim_models.arrays import Floats
from sim_models.season import store
from sim_models.season.customers import Crowd, Market
from sim_models.season.model import REORDER_BASES, Season, Sourcing

_BYTES_KEPT = 50e6
_TALLIES_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Tallies:
    """What `store.play` counted, by the names that it gives its tallies."""

    initial: Floats  # [candidate, 1, sku]
    by_sku: Floats  # [tally, replication, candidate, volume, sku]
    by_week: Floats  # [tally, replication, candidate, volume, week]

    @classmethod
    def joined(cls, batches: Sequence["Tallies"]) -> "Tallies":
        by_sku = np.concatenate([batch.by_sku for batch in batches], axis=1)
        by_week = np.concatenate([batch.by_week for batch in batches], axis=1)
        return cls(batches[0].initial, by_sku, by_week)


def simulate(
    season: Season, candidates: Sequence[Sourcing], seed: int, replications: range, compiled: bool
) -> Iterator[Tallies]:
    """Run a season at each volume error in each replication, a few replications at a time."""
    play: Callable[..., None] = store.play
    if compiled:
        from sim_models.season.kernel import play
    terms, buying, crowd = _terms(season), _buying(season, candidates), _crowds(season, seed)
    arriving = np.zeros((len(season.weeks), season.sku_count))
    size = sum(part.size for part in _blank_tallies(season, 1, 1)) * len(candidates)
    step = max(_TALLIES_AT_ONCE // size, 1)
    for start in range(0, len(replications), step):
        batch = replications[start : start + step]
        by_sku, by_week = _blank_tallies(season, len(batch), len(candidates))
        for row, replication in enumerate(batch):
            play(terms, buying, crowd(replication), by_sku[row], by_week[row], arriving)
        yield Tallies(
            buying.initial[:, None], np.moveaxis(by_sku, 3, 0), np.moveaxis(by_week, 3, 0)
        )


def prepare(season: Season, announce: Callable[[str], None]) -> None:
    """Load the compiled season, and announce a compile if one is needed."""
    from sim_models.season.kernel import play

    by_sku, by_week = _blank_tallies(season, 1, 0)
    arguments: list[Any] = [_terms(season), _buying(season, []), Market(season, 0).crowd(0)]
    play.prepare([*arguments, by_sku[0], by_week[0], np.zeros((1, 1))], announce)


@lru_cache(maxsize=1)
def _crowds(season: Season, seed: int) -> Callable[[int], Crowd]:
    """A cache of the crowds, as drawing is dear and searches come back to the same replications."""
    size = 8 * (season.busiest_arrivals.sum() + len(season.weeks) * len(season.volume_errors))
    return lru_cache(int(_BYTES_KEPT / (size + 1000)))(Market(season, seed).crowd)


def _blank_tallies(season: Season, replications: int, candidates: int) -> tuple[Floats, Floats]:
    seasons = (replications, candidates, len(season.volume_errors))
    return (
        np.zeros((*seasons, store.SKU_TALLIES, season.sku_count)),
        np.zeros((*seasons, store.WEEK_TALLIES, len(season.weeks))),
    )


def _terms(season: Season) -> store.Terms:
    shares = np.array([week.planned for week in season.weeks])
    return store.Terms(
        planned=season.planned_by_sku,
        due=np.append(0.0, np.cumsum(shares)),
        forecast=np.append(0.0, np.cumsum(shares * season.lift)),
        price=np.array([1.0 - week.markdown for week in season.weeks]),
        lead_time=season.lead_time,
        basis=REORDER_BASES.index(season.reorder_basis),
    )


def _buying(season: Season, candidates: Sequence[Sourcing]) -> store.Buying:
    initial, weeks_of_supply = np.zeros((2, len(candidates), season.sku_count))
    covers_until = np.zeros((len(candidates), len(season.weeks)), np.int64)
    for row, sourcing in enumerate(candidates):
        initial[row] = season.initial_units(sourcing)
        weeks_of_supply[row] = sourcing.weeks_of_supply
        if weeks := [week - 1 for week in season.reorder_weeks(sourcing)]:
            later_deliveries = [week + season.lead_time for week in weeks[1:]]
            covers_until[row, weeks] = [*later_deliveries, len(season.weeks)]
    min_order = np.array([sourcing.min_order for sourcing in candidates], float)
    return store.Buying(initial, weeks_of_supply, min_order, covers_until)
