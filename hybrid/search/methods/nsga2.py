"""NSGA-II (Deb et al. 2002) with the operators of Joines et al.: a Pareto front to choose from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from hybrid.search.evaluation.evaluator import Evaluator
from hybrid.search.methods.ga import GeneticAlgorithm
from hybrid.search.problem.definition import Evaluation
from hybrid.search.selection.front import dominance, losses_of
from sim_models.arrays import Floats, Ints


@dataclass(frozen=True)
class NSGA2(GeneticAlgorithm):
    """A genetic search whose survivors are those that keep the constraints, by front, the least
    crowded first.
    """

    front: ClassVar[bool] = True

    def _generations(self, evaluator: Evaluator) -> int:
        """Few, with long runs: a short one hides rare shortages, and so the front's far end."""
        return 10 + 5 * evaluator.space.size

    def _survivors(
        self, evaluator: Evaluator, rivals: list[Evaluation], size: int, random: Generator
    ) -> Ints:
        means = [each.means for each in rivals]
        violations = np.array([evaluator.objectives.violation(each) for each in means])
        return survivors(losses_of(evaluator.objectives, means), violations, size, random)


def survivors(losses: Floats, violations: Floats, size: int, random: Generator) -> Ints:
    """The places of the best `size` points, in order. `losses` has a column for each objective."""
    feasible = np.flatnonzero(violations == 0)
    chosen: list[int] = []
    for front in fronts(losses[feasible]):
        members, room = feasible[front], size - len(chosen)
        distances = crowding_distances(losses[members])
        if len(members) > room:  # the most crowded leave, and equals draw lots
            lots = random.permutation(len(members))
            kept = lots[np.argsort(distances[lots], kind="stable")[-room:]]
            members, distances = members[kept], distances[kept]
        chosen.extend(members[np.lexsort((losses[members, 0], -distances))])
        if len(chosen) == size:
            break
    infeasible = np.lexsort((losses[:, 0], violations))[len(feasible) :]
    return np.array([*chosen, *infeasible][:size])


def fronts(losses: Floats) -> Iterator[Ints]:
    """The non-dominated sort: the points that none dominates, then those of the rest, and so on."""
    dominates, left = dominance(losses), np.ones(len(losses), dtype=bool)
    while left.any():
        front = np.flatnonzero(left & ~dominates[left].any(axis=0))
        left[front] = False
        yield front


def crowding_distances(front: Floats) -> Floats:
    """The gap between each point's two neighbours as a share of the front's extent, summed over the
    objectives. It is infinite at the ends."""
    distances = np.zeros(len(front))
    for losses in front.T:
        order = np.argsort(losses, kind="stable")
        if extent := np.ptp(losses):
            distances[order[1:-1]] += (losses[order[2:]] - losses[order[:-2]]) / extent
            distances[order[[0, -1]]] = np.inf
    return distances
