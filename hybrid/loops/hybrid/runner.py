"""The runner of stages. It hands out the work, tests what each proposes, and keeps the record."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hybrid.core.clock import Clock
from hybrid.core.intervals import mean_of
from hybrid.exchange.parameters import Parameters
from hybrid.loops.hybrid.context import Services, StageContext, Trial
from hybrid.loops.hybrid.request import Request, Trait
from hybrid.tuning.budget import Budget, Meter
from hybrid.tuning.calibration import calibrate
from hybrid.tuning.engine import TuningEngine
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import NO_PLAN, Candidate, Incumbent, differ
from sim_models.arrays import Floats

_MARGIN = 0.0005  # of the cost that rules can change: for less, they stay as they are
_TEST_SHARE = 0.015  # of an iteration's work, for each test
_CALIBRATION_SHARE = 0.04  # and for each shift to the fill rate targets


@dataclass(frozen=True)
class Stage:
    """A step of the loop. It proposes rules, which replace the best where they clearly pay.
    `preferred` rules replace them unless that clearly costs."""

    name: str
    propose: Callable[[StageContext, Budget], Iterator[Candidate]]
    share: float
    needs: Trait = Trait.NONE
    preferred: bool = False
    margin: float = _MARGIN
    nervousness: float = 0.0  # of the value that it moves in today's purchases, which it must save
    calibrated: bool = True  # whether its rules are also tried with levels that meet the targets


@dataclass(frozen=True)
class Round:
    """The stages of an iteration. One that `plans` starts afresh, and its rules are set against
    the best only at its end. One that `tunes` is for best rules of that kind.

    A bundle takes part if its last iteration saved at least `entry` on the best rules before it,
    and again, up to so many `times` in all, if that saved at least `repeat`. A loss is negative.
    Its work must pay for so many full `lot_searches`.
    """

    title: str
    stages: tuple[Stage, ...]
    plans: bool = False
    tunes: Literal["plan", "policy"] | None = None
    entry: float = -1.0
    times: int = 1
    repeat: float = 0.003
    lot_searches: int = 0

    def stages_for(self, request: Request) -> list[Stage]:
        traits, settings = request.traits, request.settings
        stages = [each for each in self.stages if each.needs in traits and settings.uses(each.name)]
        without_plans = self.plans and self.stages[0] not in stages
        return [] if without_plans else stages

    def share_for(self, request: Request) -> float:
        return sum(stage.share for stage in self.stages_for(request))


@dataclass(frozen=True, eq=False)
class Task:
    """One iteration's work on one bundle, in a form that can be sent to a worker."""

    request: Request
    round: Round
    stream: tuple[int, int]  # the iteration and the bundle, which pick its draws
    best: Candidate
    parameters: Parameters
    work: float
    seconds: float  # of a time limit, for this task
    seconds_left: float  # and for the whole loop


@dataclass(frozen=True)
class StageRecord:
    """What a stage took and gained: a row of the table `stages`."""

    stage: str
    parts: int
    work: float
    seconds: float
    tried: int
    accepted: int
    cost: float
    saving: float
    half_width: float


@dataclass(frozen=True, eq=False)
class Attempt:
    """The result of a task."""

    candidate: Candidate
    trials: list[Trial]
    records: list[StageRecord]
    prices: Floats  # [stock]: of the fill rate targets
    cut: bool  # by a time limit

    @property
    def chosen(self) -> Trial | None:
        """The plan behind the candidate, in most of its parts."""
        plans = self.candidate.plans[self.candidate.plans != NO_PLAN]
        return self.trials[np.bincount(plans).argmax()] if len(plans) else None


def run_stages(task: Task, services: Services | None = None) -> Attempt:
    """Run a task's stages. Each has its share of the work, and what those before it left."""
    wall, runner = Clock(task.seconds), _Runner(task, services or Services())
    context, meter = runner.context, runner.context.objective.meter
    stages, records, left_over = task.round.stages_for(task.request), list[StageRecord](), 0.0
    shares = np.array([stage.share for stage in stages])
    for place, stage in enumerate(stages):
        if records and wall.expired:
            meter.cut = True
            break
        work = left_over + task.work * stage.share / shares.sum()
        seconds = wall.remaining * stage.share / shares[place:].sum()
        records.append(runner.run(stage, Budget(meter, work, seconds)))
        left_over = max(work - records[-1].work, 0.0)
    return Attempt(
        context.best, context.trials, records, context.objective.targets.prices, meter.cut
    )


def make_engine(request: Request, services: Services) -> TuningEngine:
    return TuningEngine(
        request.network,
        request.seed,
        services.workers,
        compiled=request.compiled,
        functions=request.functions,
        whole=request.whole,
    )


class _Runner:
    """The best rules of one task, on the draws that all its tests share."""

    def __init__(self, task: Task, services: Services) -> None:
        request, deadline = task.request, Clock(task.seconds_left)
        prices, meter = task.parameters.get("miss_price"), Meter(halt=services.halt)
        engine = make_engine(request, services)
        objective = SampleObjective(engine, request.settings, task.stream, prices, meter)
        self._task, self._afresh = task, task.round.plans
        self.context = StageContext(
            request, objective, services, task.stream[0], task.parameters, deadline, task.best
        )
        draws = objective.comparison_draws(_TEST_SHARE * min(task.work, task.seconds))
        self._incumbent = Incumbent(objective, task.best.rules, draws, strict=True)

    def run(self, stage: Stage, budget: Budget) -> StageRecord:
        before = self._incumbent.costs.sum(axis=1)
        accepted = [
            self._test(stage, challenger)
            for proposed in stage.propose(self.context, budget)
            for challenger in self._versions(stage, proposed)
        ]
        after = self._incumbent.costs.sum(axis=1)
        saving = mean_of(before - after)
        return StageRecord(
            stage.name,
            self.context.objective.parts.count,
            budget.work.elapsed,
            budget.wall.elapsed,
            len(accepted),
            sum(accepted),
            float(after.mean()),
            saving.mean,
            saving.half_width or 0.0,
        )

    def _versions(self, stage: Stage, proposed: Candidate) -> Iterator[Candidate]:
        """The rules as they are, if they are new, and with their levels shifted to any targets."""
        objective, rules = self.context.objective, proposed.rules
        if self._task.round.plans or differ(objective, rules, self.context.best.rules).any():
            yield proposed
        if objective.targets and stage.calibrated and np.isfinite(rules.order_up_to).any():
            work = _CALIBRATION_SHARE * self._task.work
            shifting = objective.budget(work, self._task.seconds / 8)
            yield proposed.with_rules(calibrate(objective, rules, shifting))

    def _test(self, stage: Stage, challenger: Candidate) -> bool:
        context = self.context
        verdict = self._incumbent.challenge(
            challenger.rules,
            stage.margin,
            preferred=stage.preferred,
            compulsory=self._afresh,
            nervousness=stage.nervousness,
        )
        self._afresh = False
        context.best = context.best.replace_parts(context.objective.parts, verdict.won, challenger)
        if context.trials:
            context.trials[challenger.plans[0]].costs.append(float(verdict.outcome.costs.mean()))
        if verdict.won.any() and context.iteration == 0:
            context.services.offer(context.best)
        return bool(verdict.won.any())
