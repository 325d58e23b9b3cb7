"""The default loop's state between iterations. It needs no database."""

import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace

import numpy as np

from hybrid.core.clock import Clock
from hybrid.exchange.parameters import Parameters
from hybrid.loops.base import Stopped
from hybrid.loops.hybrid.bundles import Bundle, bundled, reasons_not_to_plan
from hybrid.loops.hybrid.iterations import carry_out
from hybrid.loops.hybrid.schedule import Schedule, Stage, usual_work
from hybrid.loops.hybrid.standing import Standing
from hybrid.loops.hybrid.task import Attempt, Surroundings, Task
from hybrid.replications import Block
from hybrid.tuning.engine import Engine
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import Candidate
from hybrid.tuning.settings import Settings
from sim_models.arrays import Flags
from sim_models.network.functions import Functions
from sim_models.network.model import Network
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules


@dataclass(frozen=True)
class Request:
    """What stays the same from the first iteration to the last."""

    network: Network
    starts: Mapping[str, Rules]  # by their labels; a part that no time is left for keeps the first
    seed: int = 1
    settings: Settings = field(default_factory=Settings)
    planner: str = "lp"
    always_plan: bool = False
    iterations: int | None = None
    time_limit: float = math.inf
    compiled: bool = True
    functions: Functions | None = None
    hooked: bool = False
    whole: bool = False  # a user's code, or a model file, is about the network as a whole


@dataclass(frozen=True, eq=False)
class Proposal:
    """An iteration's rules. Parts that it did not work on have their best so far."""

    candidate: Candidate
    attempts: dict[Bundle, Attempt]
    planned: Flags  # [part]: whether a new plan is behind its rules


class Improvement:
    def __init__(self, request: Request, around: Surroundings) -> None:
        self.request, self._around, network = request, around, request.network
        engine = Engine(
            network,
            request.seed,
            around.workers,
            compiled=request.compiled,
            functions=request.functions,
            whole=request.whole,
        )
        self.parts, self.reasons = engine.parts, np.full(engine.parts.count, None)
        if not (request.always_plan or request.whole):
            self.reasons = reasons_not_to_plan(engine.flows, self.parts, request.settings)
        self.bundles = bundled(network, self.parts, ~self.reasons.astype(bool), request.settings)

        usual = usual_work(self.bundles, request.settings, request.planner)
        self.settings = _fitted(request.settings, request.time_limit, sum(usual))
        self._work = {
            b: self.settings.effort * work for b, work in zip(self.bundles, usual, strict=True)
        }
        self.objective = SampleObjective(engine, self.settings)
        self.judging_seconds = self.settings.judging_share * sum(self._work.values())
        count = 2 * len(self.objective.comparing(self.judging_seconds / 2))
        self._starts = [
            Candidate.named(r, label, self.parts) for label, r in request.starts.items()
        ]
        draws = Block.OBSERVING.take(count if engine.random else 1)
        self.standing = Standing(self.objective, self._starts[0], draws)
        self.schedules = {bundle: self._schedule(bundle) for bundle in self.bundles}
        self.cut = False  # by the time limit

    @property
    def stages(self) -> dict[Bundle, Stage]:
        """What the next iteration does. It is empty when all is done."""
        return {bundle: each.stage for bundle, each in self.schedules.items() if each.stage}

    @property
    def plans_next(self) -> bool:
        return any(stage.kind == "planning" for stage in self.stages.values())

    @property
    def stopped(self) -> Stopped:
        reasons = {each.stopped for each in self.schedules.values()}
        if "iterations" in reasons:
            return "iterations"
        settings, limited = self.settings, math.isfinite(self.request.time_limit)
        if self.cut or (
            limited and "budget" in reasons and settings.effort < settings.greatest_effort
        ):
            return "time"
        return "budget" if "budget" in reasons else "converged"

    def propose(self, parameters: Parameters, clock: Clock, finishing: float = 0.0) -> Proposal:
        """The next iteration's rules. `finishing` is the time that each takes after this call."""
        best = self.standing.best
        rules, labels = best.rules.copy(), best.labels.copy()
        planned, attempts = np.zeros(self.parts.count, dtype=bool), {}
        for bundle, attempt in self._attempts(parameters, clock, finishing):
            self.cut |= attempt is None or attempt.cut
            if attempt is not None:
                rules.cells[bundle.routes] = attempt.candidate.rules.cells
                labels[bundle.parts], attempts[bundle] = attempt.candidate.labels, attempt
                planned[bundle.parts] = attempt.chosen is not None
        in_order = {bundle: attempts[bundle] for bundle in self.bundles if bundle in attempts}
        return Proposal(Candidate(rules, labels), in_order, planned)

    def judge(self, candidate: Candidate, planned: Flags) -> Outcome:
        """End an iteration with these rules, and see what comes next."""
        outcome = self.standing.enter(candidate, planned, compulsory=self.request.hooked)
        for schedule in self.schedules.values():
            schedule.advance()
        return outcome

    def _attempts(
        self, parameters: Parameters, clock: Clock, finishing: float
    ) -> Iterator[tuple[Bundle, Attempt | None]]:
        """One bundle has all the threads. Several go to the workers, or each to a thread."""
        stages, around, workers = self.stages, self._around, self._around.workers
        bundles = list(stages)
        left = Clock(clock.remaining - finishing * (finishing < clock.remaining))
        deadline = Clock(max(_seconds_for(each, clock, finishing) for each in stages.values()))
        at_once = workers.threads if workers.executor is None else workers.count
        all_work = sum(self._work[bundle] * stage.share for bundle, stage in stages.items())

        def task(bundle: Bundle) -> Task:
            part = at_once * self._work[bundle] * stages[bundle].share / all_work
            seconds = min(part * deadline.limit, deadline.remaining)
            return self._task(bundle, stages[bundle], parameters, seconds, 0.95 * left.remaining)

        def on_a_thread(bundle: Bundle) -> Attempt | None:
            quiet = Surroundings(planner=around.planner, halt=around.halt)
            return None if deadline.expired else carry_out(task(bundle), quiet)

        if len(bundles) == 1:
            alone = (
                around
                if len(self.bundles) == 1
                else Surroundings(workers, say=around.say, halt=around.halt)
            )
            yield bundles[0], carry_out(task(bundles[0]), alone)
            return
        around.say(f"Improving {sum(len(bundle.parts) for bundle in bundles):,} independent parts")
        if workers.executor is None:
            yield from zip(bundles, workers.on_threads(on_a_thread, bundles), strict=True)
            return
        with closing(workers.as_they_end(carry_out, [task(each) for each in bundles])) as answers:
            yield from ((bundles[place], attempt) for place, attempt in answers)

    def _task(
        self, bundle: Bundle, stage: Stage, parameters: Parameters, seconds: float, left: float
    ) -> Task:
        request = self.request
        rivals = self._starts if stage.kind == "families" else [self.standing.best]
        return Task(
            bundle.network,
            stage,
            tuple(
                Candidate(Rules(each.rules.cells[bundle.routes]), each.labels[bundle.parts])
                for each in rivals
            ),
            bundle.parameters(parameters),
            self.settings,
            request.seed,
            stream=(self.standing.iterations, int(bundle.parts.min(initial=0))),
            work=self._work[bundle] * stage.share,
            seconds=seconds,
            seconds_left=left,
            compiled=request.compiled,
            functions=request.functions,
            whole=request.whole,
            hooked=request.hooked,
        )

    def _schedule(self, bundle: Bundle) -> Schedule:
        request = self.request
        return Schedule(
            bundle,
            self.standing,
            self.settings,
            random=not bundle.planned or bundle.network.random or request.functions is not None,
            planner=request.planner,
            iterations=request.iterations,
            hooked=request.hooked,
        )


def _fitted(settings: Settings, time_limit: float, usual_work: float) -> Settings:
    """With the effort that fits the time limit, if there is one."""
    if math.isinf(time_limit):
        return settings
    effort = settings.work_a_second * time_limit / usual_work
    return replace(settings, effort=min(effort, settings.greatest_effort))


def _seconds_for(stage: Stage, clock: Clock, finishing: float) -> float:
    if not clock.limited:
        return math.inf
    left = clock.remaining - finishing * (1 + len(stage.to_come))
    if left < clock.remaining / 3:  # there is no time for them all, so this one has to count
        return 0.8 * (clock.remaining - finishing * (finishing < clock.remaining))
    return left * stage.share / (stage.share + sum(stage.to_come))
