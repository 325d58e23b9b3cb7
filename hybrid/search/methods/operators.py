"""The selection, crossovers and mutations of Joines et al., on the unit cube.

A whole number has a cell of its axis for each value, so the same operators serve both kinds.
"""

import numpy as np
from numpy.random import Generator

from sim_models.arrays import Floats

_BEST_CHANCE = 0.08  # of being drawn as a parent, before normalizing
_CROSSOVER_CHANCE, _MUTATION_CHANCE = 0.7, 0.7  # for a pair of parents, and for a child
_SHAPE = 3  # how fast non-uniform moves shrink
_HEURISTIC_TRIES = 3


def geometric_chances(count: int) -> Floats:
    """The chances of being drawn, from the best to the worst: a geometric series that adds
    up to 1."""
    chances = (1 - _BEST_CHANCE) ** np.arange(count)
    return chances / chances.sum()


def draw_parents(ranked: Floats, pairs: int, random: Generator) -> Floats:
    """Draw pairs from a population that has its best first. So has each pair."""
    places = random.choice(len(ranked), (pairs, 2), p=geometric_chances(len(ranked)))
    return ranked[np.sort(places)]


def simple_crossover(better: Floats, worse: Floats, random: Generator) -> tuple[Floats, Floats]:
    """The parents swap their genes past a random point."""
    head = np.arange(len(better)) < random.integers(1, max(len(better), 2))
    return np.where(head, better, worse), np.where(head, worse, better)


def arithmetic_crossover(better: Floats, worse: Floats, random: Generator) -> tuple[Floats, Floats]:
    """Two complementary blends."""
    step = random.random() * (worse - better)
    return better + step, worse - step


def heuristic_crossover(better: Floats, worse: Floats, random: Generator) -> tuple[Floats, Floats]:
    """A step past the better parent, away from the worse; and that parent itself."""
    for _ in range(_HEURISTIC_TRIES):
        child = better + random.random() * (better - worse)
        if ((child >= 0) & (child <= 1)).all():
            break
    return child.clip(0.0, 1.0), better


def boundary_mutation(genes: Floats, progress: float, random: Generator) -> Floats:
    """One gene goes to a bound."""
    return _with_one(genes, np.full(len(genes), float(random.integers(2))), random)


def uniform_mutation(genes: Floats, progress: float, random: Generator) -> Floats:
    """One gene takes any value."""
    return _with_one(genes, random.random(len(genes)), random)


def non_uniform_mutation(genes: Floats, progress: float, random: Generator) -> Floats:
    """One gene moves toward a bound, by less and less as the search goes on."""
    return _with_one(genes, multi_non_uniform_mutation(genes, progress, random), random)


def multi_non_uniform_mutation(genes: Floats, progress: float, random: Generator) -> Floats:
    """Every gene makes such a move."""
    bounds = random.integers(2, size=len(genes))
    return genes + (bounds - genes) * (random.random(len(genes)) * (1 - progress)) ** _SHAPE


def _with_one(genes: Floats, others: Floats, random: Generator) -> Floats:
    return np.where(np.arange(len(genes)) == random.integers(len(genes)), others, genes)


CROSSOVERS = (simple_crossover, arithmetic_crossover, heuristic_crossover)
MUTATIONS = (boundary_mutation, uniform_mutation, non_uniform_mutation, multi_non_uniform_mutation)
_MUTATION_CHANCES = (0.15, 0.2, 0.35, 0.3)


def offspring(ranked: Floats, progress: float, random: Generator) -> Floats:
    """As many children as the population has members. It has its best first."""
    pairs = draw_parents(ranked, (len(ranked) + 1) // 2, random)
    children = np.concatenate(cross(pairs, random).swapaxes(0, 1))
    return mutate(children, progress, random)[: len(ranked)]


def cross(pairs: Floats, random: Generator) -> Floats:
    """Replace most pairs with their children by one of the three crossovers."""
    crossing = random.random(len(pairs)) < _CROSSOVER_CHANCE
    if not crossing.any():
        return pairs
    kinds = random.integers(len(CROSSOVERS), size=len(pairs))
    children = [
        CROSSOVERS[kind](better, worse, random)
        for kind, (better, worse) in zip(kinds, pairs, strict=True)
    ]
    return np.where(crossing[:, None, None], children, pairs)


def mutate(children: Floats, progress: float, random: Generator) -> Floats:
    """Give most children one of the four mutations."""
    kinds = random.choice(len(MUTATIONS), len(children), p=_MUTATION_CHANCES)
    mutants = [
        MUTATIONS[kind](genes, progress, random)
        for kind, genes in zip(kinds, children, strict=True)
    ]
    return np.where(random.random((len(children), 1)) < _MUTATION_CHANCE, mutants, children)
