"""The genetic algorithm of Joines et al., on pymoo."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from hybrid.search.evaluation.evaluator import Evaluator
from hybrid.search.methods.operators import Crossovers, GeometricRanking, Mutations, standing
from hybrid.search.problem.definition import Evaluation
from sim_models.arrays import Floats

_MOST_GENERATIONS = 300
_GENERATIONS_A_DRAW = 15
_OVERHEAD = 1.35  # checkpoints, fresh draws and the last round, on top of the generations


@dataclass(frozen=True)
class GeneticAlgorithm:
    """Parents and children compete on common draws. Every so often the draws are renewed and the
    population is simulated again, so that it cannot fit itself to them."""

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
        mutations = Mutations()
        algorithm = self._algorithm(
            pop_size=size,
            sampling=_first_population(evaluator, size),
            selection=GeometricRanking(),
            crossover=Crossovers(),
            mutation=mutations,
            eliminate_duplicates=False,
        )
        seed = int(evaluator.random.integers(2**31))
        algorithm.setup(self._problem(evaluator), termination=NoTermination(), seed=seed)
        generation = 0
        while generation != self.iterations:
            if generation % _GENERATIONS_A_DRAW == 0:
                replications = self._replications(evaluator, size)
                evaluator.redraw()
                if generation:
                    _simulate(evaluator, algorithm.pop, replications)
            mutations.progress = max(evaluator.progress, generation / (self.iterations or np.inf))
            children = algorithm.ask()
            _simulate(evaluator, children, replications)
            for individual in [*children, *(algorithm.pop if generation else ())]:
                individual.F, individual.G = self._fitness(evaluator, individual.get("evaluation"))
                individual.CV = None  # pymoo would keep the old one
            algorithm.tell(infills=children)
            evaluator.recommend(algorithm.pop.get("X")[np.argsort(standing(algorithm.pop))])
            generation += 1
        return "iterations"

    def _replications(self, evaluator: Evaluator, size: int) -> int:
        generations = self.iterations or min(self._generations(evaluator), _MOST_GENERATIONS)
        evaluations = size * generations * (1 + 1 / _GENERATIONS_A_DRAW)
        return self.replications or evaluator.replications_for(evaluations)

    def _generations(self, evaluator: Evaluator) -> int:
        return 50 + 10 * evaluator.space.size

    def _algorithm(self, **parts: Any) -> Any:
        return GA(**parts)

    def _problem(self, evaluator: Evaluator) -> Problem:
        return Problem(n_var=evaluator.space.size, n_obj=1, xl=0.0, xu=1.0)

    def _fitness(self, evaluator: Evaluator, evaluation: Evaluation) -> tuple[Floats, Floats]:
        """The objectives, and the constraints that pymoo is to see."""
        return evaluator.score([evaluation]), np.zeros(0)


def _first_population(evaluator: Evaluator, size: int) -> Floats:
    """The start, and points from near it to anywhere: in many dimensions, a uniform one is poor."""
    start, random = evaluator.space.start, evaluator.random
    anywhere = random.random((size, len(start)))
    # Some move all their variables the same way, as more or less stock everywhere does.
    anywhere[::3] = random.random((len(anywhere[::3]), 1))
    return start + np.linspace(0, 1, size)[:, None] * (anywhere - start)


def _simulate(evaluator: Evaluator, individuals: Any, replications: int) -> None:
    """An individual keeps the genes that repair and rounding gave it."""
    evaluations = evaluator.evaluate(individuals.get("X"), replications)
    for individual, evaluation in zip(individuals, evaluations, strict=True):
        individual.X = evaluation.position
        individual.set("evaluation", evaluation)
