"""The selection, crossovers and mutations of Joines et al., as pymoo operators on the unit cube.

A whole number has a cell of its axis for each value, so the same operators serve both kinds.
"""

from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.selection import Selection

from sim_models.arrays import Floats, Ints

_BEST_CHANCE = 0.08  # of being drawn as a parent, before normalizing
_SHAPE = 3  # how fast non-uniform moves shrink
_HEURISTIC_TRIES = 3


def geometric_chances(count: int) -> Floats:
    """Of being drawn, from the best to the worst: a geometric series that adds up to 1."""
    chances = (1 - _BEST_CHANCE) ** np.arange(count)
    return chances / chances.sum()


class GeometricRanking(Selection):
    """Ranks by front and crowding under NSGA-II, and else by the one objective."""

    def _do(
        self, problem: Any, pop: Any, n_select: int, n_parents: int, random_state: Any, **_: Any
    ) -> Ints:
        order = np.argsort(standing(pop), kind="stable")
        return random_state.choice(order, (n_select, n_parents), p=geometric_chances(len(pop)))


def standing(population: Any) -> Ints:
    """Each individual's place, from 0 for the best."""
    keys = [
        (each.CV[0], each.get("rank") or 0, -(each.get("crowding") or 0), each.F[0])
        for each in population
    ]
    return np.argsort(np.lexsort(np.array(keys).T[::-1]))


def simple(better: Floats, worse: Floats, random: Generator) -> tuple[Floats, Floats]:
    """The parents swap their genes past a random point."""
    head = np.arange(len(better)) < random.integers(1, max(len(better), 2))
    return np.where(head, better, worse), np.where(head, worse, better)


def arithmetic(better: Floats, worse: Floats, random: Generator) -> tuple[Floats, Floats]:
    """Two complementary blends."""
    step = random.random() * (worse - better)
    return better + step, worse - step


def heuristic(better: Floats, worse: Floats, random: Generator) -> tuple[Floats, Floats]:
    """A step past the better parent, away from the worse; and that parent itself."""
    for _ in range(_HEURISTIC_TRIES):
        child = better + random.random() * (better - worse)
        if ((child >= 0) & (child <= 1)).all():
            break
    return child.clip(0.0, 1.0), better


def boundary(genes: Floats, progress: float, random: Generator) -> Floats:
    """One gene goes to a bound."""
    return _with_one(genes, np.full(len(genes), float(random.integers(2))), random)


def uniform(genes: Floats, progress: float, random: Generator) -> Floats:
    """One gene takes any value."""
    return _with_one(genes, random.random(len(genes)), random)


def non_uniform(genes: Floats, progress: float, random: Generator) -> Floats:
    """One gene moves toward a bound, by less and less as the search goes on."""
    return _with_one(genes, multi_non_uniform(genes, progress, random), random)


def multi_non_uniform(genes: Floats, progress: float, random: Generator) -> Floats:
    """Every gene makes such a move."""
    bounds = random.integers(2, size=len(genes))
    return genes + (bounds - genes) * (random.random(len(genes)) * (1 - progress)) ** _SHAPE


def _with_one(genes: Floats, others: Floats, random: Generator) -> Floats:
    return np.where(np.arange(len(genes)) == random.integers(len(genes)), others, genes)


CROSSOVERS = (simple, arithmetic, heuristic)
MUTATIONS = (boundary, uniform, non_uniform, multi_non_uniform)
_MUTATION_CHANCES = (0.15, 0.2, 0.35, 0.3)


class Crossovers(Crossover):
    """One of the three for each pair of parents."""

    def __init__(self) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=0.7)

    def do(self, problem: Any, pop: Any, parents: Any = None, **arguments: Any) -> Any:
        pairs = pop if parents is None else pop[parents]
        places = standing(pairs.ravel()).reshape(pairs.shape)
        better_first = np.take_along_axis(pairs, places.argsort(axis=1), axis=1)
        return super().do(problem, better_first, **arguments)

    def _do(self, problem: Any, X: Floats, random_state: Any, **_: Any) -> Floats:
        kinds = random_state.integers(len(CROSSOVERS), size=X.shape[1])
        children = [CROSSOVERS[k](X[0, n], X[1, n], random_state) for n, k in enumerate(kinds)]
        return np.swapaxes(children, 0, 1)


class Mutations(Mutation):
    """One of the four for each child that mutates. The search keeps `progress` up to date."""

    def __init__(self) -> None:
        super().__init__(prob=0.7)
        self.progress = 0.0

    def _do(self, problem: Any, X: Floats, random_state: Any, **_: Any) -> Floats:
        kinds = random_state.choice(len(MUTATIONS), len(X), p=_MUTATION_CHANCES)
        return np.array(
            [MUTATIONS[k](X[n], self.progress, random_state) for n, k in enumerate(kinds)]
        )
