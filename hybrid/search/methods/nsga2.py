"""NSGA-II with the operators of Joines et al.: a Pareto front, to choose from afterwards."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from pymoo.algorithms.moo import nsga2
from pymoo.core.problem import Problem

from hybrid.search.evaluation.evaluator import Evaluator
from hybrid.search.methods.ga import GeneticAlgorithm
from hybrid.search.problem.definition import Evaluation
from sim_models.arrays import Floats


@dataclass(frozen=True)
class NSGA2(GeneticAlgorithm):
    """Those that keep the constraints come first, then by front, then the least crowded."""

    front: ClassVar[bool] = True

    def _generations(self, evaluator: Evaluator) -> int:
        """Few, with long runs: a short one hides rare shortages, and so the front's far end."""
        return 10 + 5 * evaluator.space.size

    def _algorithm(self, **parts: Any) -> Any:
        return nsga2.NSGA2(**parts)

    def _problem(self, evaluator: Evaluator) -> Problem:
        objectives = len(evaluator.objectives.terms)
        return Problem(n_var=evaluator.space.size, n_obj=objectives, n_ieq_constr=1, xl=0.0, xu=1.0)

    def _fitness(self, evaluator: Evaluator, evaluation: Evaluation) -> tuple[Floats, Floats]:
        objectives, means = evaluator.objectives, evaluation.means
        losses = [objective.loss(means) for objective in objectives.terms]
        return np.array(losses), np.array([objectives.violation(means)])
