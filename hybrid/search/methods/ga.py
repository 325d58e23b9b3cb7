"""The genetic algorithm of Joines et al."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from hybrid.search.evaluation.evaluator import Evaluator
from hybrid.search.methods.operators import offspring
from hybrid.search.problem.definition import Evaluation
from sim_models.arrays import Floats, Ints

_MOST_GENERATIONS = 300
_GENERATIONS_A_DRAW = 15
_OVERHEAD = 1.35  # checkpoints, fresh draws and the last round, on top of the generations


@dataclass(frozen=True)
class GeneticAlgorithm:
    """A search in which parents and children compete on common draws.

    Every so often the draws are renewed and the population is simulated again, so that it cannot
    fit itself to them.
    """

    iterations: int | None = None  # generations
    replications: int | None = None  # for each individual
    population: int = 40

    @property
    def budget_needed(self) -> int | None:
        if not (self.iterations and self.replications):
            return None
        return int(_OVERHEAD * (self.iterations + 2) * self.population * self.replications)

    def __call__(self, evaluator: Evaluator) -> str | None:
        size = max(min(self.population, evaluator.usable // 8), 4)
        children = _first_population(evaluator, size)
        random = np.random.default_rng(evaluator.random.integers(2**31))
        population: list[Evaluation] = []  # the best first
        generation = 0
        while generation != self.iterations:
            if generation % _GENERATIONS_A_DRAW == 0:
                replications = self._replications(evaluator, size)
                evaluator.redraw()
                if population:
                    population = evaluator.evaluate(_genes(population), replications)
            if population:
                progress = max(evaluator.progress, generation / (self.iterations or np.inf))
                children = offspring(_genes(population), progress, random)
            rivals = population + evaluator.evaluate(children, replications)
            population = [rivals[n] for n in self._survivors(evaluator, rivals, size, random)]
            evaluator.recommend(_genes(population))
            generation += 1
        return "iterations"

    def _replications(self, evaluator: Evaluator, size: int) -> int:
        generations = self.iterations or min(self._generations(evaluator), _MOST_GENERATIONS)
        evaluations = size * generations * (1 + 1 / _GENERATIONS_A_DRAW)
        return self.replications or evaluator.replications_for(evaluations)

    def _generations(self, evaluator: Evaluator) -> int:
        return 50 + 10 * evaluator.space.size

    def _survivors(
        self, evaluator: Evaluator, rivals: list[Evaluation], size: int, random: Generator
    ) -> Ints:
        """The places of those that live on, the best first."""
        return np.argsort(evaluator.score(rivals), kind="stable")[:size]


def _first_population(evaluator: Evaluator, size: int) -> Floats:
    """The start, and points from near it to anywhere: in many dimensions, a uniform one is poor."""
    start, random = evaluator.space.start, evaluator.random
    anywhere = random.random((size, len(start)))
    # Some move all their variables the same way, as more or less stock everywhere does.
    anywhere[::3] = random.random((len(anywhere[::3]), 1))
    return start + np.linspace(0, 1, size)[:, None] * (anywhere - start)


def _genes(individuals: list[Evaluation]) -> Floats:
    """The individuals' positions, as repair and rounding left them."""
    return np.array([each.position for each in individuals])
