"""Simulated annealing in phases (Subramaniam and Gosavi), which finds its own temperature."""

import math
from dataclasses import dataclass

import numpy as np

from hybrid.search.evaluation.evaluator import Evaluator
from hybrid.search.problem.definition import Evaluation
from sim_models.arrays import Floats

_USUAL_PHASES = 20
_TRIAL_MOVES = 12
_FIRST_ACCEPTANCE = 0.2  # of a typical worsening, in one variable
_COOLING = 1e-3  # the last temperature, over the first
_AIMED_ACCEPTANCE = 0.3
_COLD = 0.5  # of the way


@dataclass(frozen=True)
class Annealing:
    """A search in phases.

    Each keeps one temperature and one set of draws, so that its comparisons are fair.
    """

    iterations: int | None = None  # phases
    replications: int | None = None  # for each evaluation
    step: float = 0.1  # of each variable's range: the usual size of the first moves

    def __call__(self, evaluator: Evaluator) -> str | None:
        space, random = evaluator.space, evaluator.random
        position, steps = space.start, np.full(space.size, self.step)
        first_temperature, phase = self._first_temperature(evaluator, steps), 0
        settled: list[Floats] = []
        while phase != self.iterations:
            moves, replications = self._effort(evaluator)
            done = phase / self.iterations if self.iterations else evaluator.progress
            temperature = first_temperature * _COOLING**done
            evaluator.redraw()
            current = best = evaluator.evaluate(position, replications)[0]
            for _ in range(moves):
                move = _move(evaluator, steps)
                (new,) = evaluator.evaluate(current.position + move, replications)
                new_score, current_score, best_score = evaluator.score([new, current, best])
                accepted = new_score - current_score <= temperature * random.exponential()
                # Moves grow while they are accepted and shrink while they are refused.
                steps[move != 0] *= math.exp(0.2 * (accepted - _AIMED_ACCEPTANCE))
                steps = steps.clip(1e-5, 0.3)
                current = new if accepted else current
                if new_score <= best_score:
                    best = new
                # A phase's best is fitted to its draws. The mean of the cold phases' bests is not.
                evaluator.recommend([np.mean([*settled, best.position], axis=0), best.position])
            position, phase = best.position, phase + 1
            if done > _COLD:
                settled.append(position)
        return "iterations"

    def _effort(self, evaluator: Evaluator) -> tuple[int, int]:
        """The moves in a phase, and the replications for each."""
        phases = self.iterations or _USUAL_PHASES
        evaluations = min(max(150 * evaluator.space.size, 500, 5 * phases), max(4000, 5 * phases))
        replications = self.replications or evaluator.replications_for(evaluations)
        moves = (evaluator.usable // replications - _TRIAL_MOVES) // phases - 1
        return max(moves, 4), replications

    def _first_temperature(self, evaluator: Evaluator, steps: Floats) -> float:
        """A temperature from trial moves.

        With many variables every one is a little off at once, so each is allowed less.
        """
        start, count = evaluator.space.start, min(_TRIAL_MOVES, evaluator.usable // 10 + 1)
        trials = [start, *(start + _move(evaluator, steps) for _ in range(count))]
        evaluations: list[Evaluation] = evaluator.evaluate(trials, self._effort(evaluator)[1])
        scores = evaluator.score(evaluations)
        typical = float(np.median(np.abs(scores[1:] - scores[0])))
        return typical / -math.log(_FIRST_ACCEPTANCE) / math.sqrt(evaluator.space.size)


def _move(evaluator: Evaluator, steps: Floats) -> Floats:
    """A random move of one variable, and about one more; of a whole number by at least 1."""
    space, random = evaluator.space, evaluator.random
    moved = random.random(space.size) < 1 / space.size
    moved[random.integers(space.size)] = True
    move = steps * random.standard_normal(space.size)
    return moved * np.copysign(np.maximum(np.abs(move), space.grain), move)
