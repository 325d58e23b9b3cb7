"""All that a search sees of a problem. A search is any callable that takes an Evaluator."""

from collections import deque
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from hybrid.core.errors import UsageError
from hybrid.replications import Block
from hybrid.search.evaluation.sampler import PointSampler
from hybrid.search.problem.definition import Evaluation
from hybrid.search.problem.penalty import AugmentedLagrangian
from sim_models.arrays import Floats

Search = Callable[["Evaluator"], object]

_CHECKPOINT_SHARE = 0.004  # of the replications, for each checkpoint
_LONGEST_CHECKPOINT = 200  # replications
_SEARCH_SHARE = 0.9  # what the checkpoints leave
_NEIGHBOURS = 8
_NEIGHBOURHOOD = 0.1


class Evaluator:
    """Evaluates positions in the unit cube, on common random numbers, until the budget ends.

    At checkpoints, about twenty in a run, it evaluates the search's present answer, always on the
    same draws. They give the best so far, and teach `score` each constraint's multiplier.
    """

    def __init__(
        self, sampler: PointSampler, seed: int, on_checkpoint: Callable[["Evaluator"], None]
    ) -> None:
        self.space = sampler.problem.space
        self.objectives = sampler.problem.objectives
        self.random = np.random.default_rng(seed)
        self.checkpoints: list[Evaluation] = []
        self.recent: deque[Evaluation] = deque(maxlen=500)
        self._sampler = sampler
        self._budget = sampler.budget
        self._on_checkpoint = on_checkpoint
        self._lagrangian = AugmentedLagrangian(self.objectives)
        self._recommended: Floats | None = None
        self._reference = Block.SEARCHING.take(1)
        self._next_checkpoint = 0.0
        self._first = self._unused = 0

    @property
    def budget(self) -> int:
        """The replications that the search can expect in all; a forecast, under a time limit."""
        return int(self._budget.size)

    @property
    def usable(self) -> int:
        """The part of the budget that the checkpoints leave to the search."""
        return self.replications_for(1)

    @property
    def spent(self) -> int:
        return self._budget.spent

    @property
    def progress(self) -> float:
        """How far the search has come, from 0 to 1.

        Schedule by this, never by a clock of your own.
        """
        return self._budget.progress

    @property
    def best(self) -> Evaluation:
        """The best checkpoint so far."""
        return min(self.checkpoints, key=lambda each: self.objectives.rank(each.means))

    @property
    def answers(self) -> Floats:
        """What the search recommends; failing that, the best that it has lately evaluated."""
        if self._recommended is not None:
            return self._recommended
        longest = max((len(each.replications) for each in self.recent), default=0)
        seen = [each for each in self.recent if len(each.replications) == longest]
        ranked = [seen[index].position for index in np.argsort(self.score(seen), kind="stable")]
        return np.array(ranked[: None if self.objectives.front else 3] or [self.space.start])

    def evaluate(self, positions: ArrayLike, replications: int) -> list[Evaluation]:
        """Simulate each position on the same draws, which stay the same until `redraw`."""
        positions = self._check_positions(positions)
        if replications < 1 or replications % 1:
            raise UsageError(
                f"The search asked for {replications} replications. Ask for 1 or more."
            )
        if self.progress >= self._next_checkpoint:
            self._checkpoint()
        draws = Block.SEARCHING.take(int(replications), self._first)
        self._unused = max(self._unused, self._first + len(draws))
        evaluations = self._sampler.sample(positions, draws, "search")
        self.recent.extend(evaluations)
        return evaluations

    def replications_for(self, evaluations: float) -> int:
        """What each evaluation can have, if the search is to make this many in all."""
        return max(int(self.budget * _SEARCH_SHARE / evaluations), 1)

    def redraw(self) -> None:
        """Move on to draws that have not been used."""
        self._first = self._unused

    def score(self, evaluations: Iterable[Evaluation]) -> Floats:
        """The figures to minimize. With constraints they shift at checkpoints: don't keep them."""
        return np.array([self._lagrangian.score(each.means) for each in evaluations])

    def recommend(self, positions: ArrayLike) -> None:
        """Name the search's present answer: one position, or several with the best first."""
        self._recommended = self._check_positions(positions).clip(0.0, 1.0)

    def begin(self) -> None:
        """Called before the search: learn the pace, evaluate the start, scale the constraints."""
        count = 1
        while count == 1 or self.progress < _CHECKPOINT_SHARE / 4:
            draws = Block.SEARCHING.take(count)
            (start,) = self._sampler.sample(self.space.start[None], draws, "search")
            self.checkpoints[:] = [start]
            count *= 2
        self._unused = min(max(round(self.budget * _CHECKPOINT_SHARE), 1), _LONGEST_CHECKPOINT)
        self._reference = Block.SEARCHING.take(self._unused)
        self.checkpoints[:] = self._sampler.sample(
            start.position[None], self._reference, "checkpoint"
        )
        self._finish_checkpoint()
        if self.objectives.constraints:
            moves = self.random.uniform(-1, 1, (_NEIGHBOURS, self.space.size)) * _NEIGHBOURHOOD
            nearby = self.evaluate(self.space.start + moves, max(len(self._reference) // 4, 1))
            self._lagrangian.calibrate([each.means for each in nearby])
        self.redraw()

    def _checkpoint(self) -> None:
        self.checkpoints += self._sampler.sample(self.answers[:1], self._reference, "checkpoint")
        self._lagrangian.learn(self.checkpoints[-1].means)
        self._finish_checkpoint()

    def _finish_checkpoint(self) -> None:
        self._next_checkpoint = self.progress + max(0.05, 10 / self.budget)
        self._on_checkpoint(self)

    def _check_positions(self, positions: ArrayLike) -> Floats:
        table = np.array(positions, dtype=float, ndmin=2)
        if table.shape[1:] != (self.space.size,) or not table.size or not np.isfinite(table).all():
            raise UsageError(
                f"The search gave {positions!r}. A position is {self.space.size} finite numbers, "
                "one for each variable that is free to move."
            )
        return table
