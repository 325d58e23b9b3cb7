"""Successive halving, and ranking and selection against an incumbent by it."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from scipy.special import stdtrit

from sim_models.arrays import Floats

Candidate = TypeVar("Candidate")
_MOST_ROUNDS = 12


def successive_halving(
    candidates: Sequence[Candidate],
    rounds: int,
    rank: Callable[[Sequence[Candidate], int], Sequence[Candidate]],
    kept: float = 0.5,
) -> Sequence[Candidate]:
    """The survivors, best first. In each round, `rank(survivors, round)` spends that round's
    effort on them and sorts them, and the better part is kept."""
    for number in range(rounds):
        candidates = rank(candidates, number)[: math.ceil(kept * len(candidates))]
    return candidates


def select(
    positions: Floats,
    replications: float,
    sample: Callable[[Floats, int], Floats],
    halving: bool = True,
    significance: float = 0.03,
) -> int:
    """The place of the best position, for about this many replications in all.

    `sample(positions, replications)` scores them on new common draws. The first position is the
    incumbent: it is in every round, and yields only to a lead that a paired t-test confirms.
    """
    kept = 0.5 if halving else 1.0
    sizes = _round_sizes(len(positions), replications, kept)
    each = max(int(replications / sum(sizes)), 1)
    scores = np.zeros((len(sizes), len(positions)))

    def rank(challengers: Sequence[int], number: int) -> list[int]:
        places = [0, *challengers]
        scores[number, places] = sample(positions[places], each)
        return sorted(challengers, key=lambda place: scores[:, place].sum())

    survivors = successive_halving(range(1, len(positions)), len(sizes), rank, kept)
    best = survivors[0] if survivors else 0
    leads = scores[:, 0] - scores[:, best]
    freedom = max(len(leads) - 1, 1)
    needed = stdtrit(freedom, 1 - significance) * leads.std() / math.sqrt(freedom)
    return best if leads.mean() > needed else 0


def _round_sizes(count: int, replications: float, kept: float) -> list[int]:
    """As many rounds as there is room for, and at least one."""
    sizes = [count]
    while len(sizes) < _MOST_ROUNDS:
        following = 1 + math.ceil(kept * (sizes[-1] - 1))
        if sum(sizes) + following > replications:
            break
        sizes.append(following)
    return sizes
