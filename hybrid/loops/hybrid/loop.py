"""The driver of the default loop. It takes the bundles through the course, an iteration at a
time, and keeps each part's best rules."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from hybrid.core.clock import Clock
from hybrid.exchange.parameters import Parameters
from hybrid.loops.base import Stopped
from hybrid.loops.hybrid.bundles import Bundle, bundle_parts, reasons_not_to_plan
from hybrid.loops.hybrid.context import Services
from hybrid.loops.hybrid.exchange import BestByPart, MemoryExchange, Proposal
from hybrid.loops.hybrid.measuring import measure_parameters
from hybrid.loops.hybrid.request import Request
from hybrid.loops.hybrid.runner import Attempt, Round, Task, make_engine, run_stages
from hybrid.loops.hybrid.stages import CLOSING, COURSE
from hybrid.replications import Block
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import NERVOUSNESS, NO_PLAN, Candidate, Incumbent
from sim_models.network.outcome import Outcome
from sim_models.network.speed import lot_search_seconds

_JUDGING_SHARE = 0.005  # of all the work, for the cost of each iteration's rules
_WORK_A_SECOND, _GREATEST_EFFORT = 1.4, 20.0  # under a time limit


@dataclass(frozen=True)
class _Turn:
    """An iteration to come."""

    round: Round
    bundles: list[Bundle]
    later: tuple[Round, ...]  # the rounds that its time must leave room for


class HybridLoop:
    """The loop's state. All of it follows from the iterations' rules, so it can be resumed."""

    def __init__(self, request: Request, services: Services, clock: Clock, limit: float) -> None:
        self._services, self._clock = services, clock
        engine = make_engine(request, services)
        reasons = np.full(engine.parts.count, None)
        if not (request.planned or request.whole):
            reasons = reasons_not_to_plan(engine.flows, engine.parts)
        self.bundles = bundle_parts(request, engine.parts, ~reasons.astype(bool))
        self._may_use_more_time = False
        if math.isfinite(limit):
            effort = _WORK_A_SECOND * limit / sum(bundle.seconds for bundle in self.bundles)
            self._may_use_more_time = effort < _GREATEST_EFFORT
            settings = replace(request.settings, effort=min(effort, _GREATEST_EFFORT))
            request = replace(request, settings=settings)
            self.bundles = [replace(bundle, whole=request) for bundle in self.bundles]
        self.request, self.objective = request, SampleObjective(engine, request.settings)

        work = request.settings.effort * sum(bundle.seconds for bundle in self.bundles)
        count = 2 * len(self.objective.comparison_draws(_JUDGING_SHARE * work / 2))
        label, rules = next(iter(request.starts.items()))
        self.draws = Block.OBSERVING.take(count if engine.random else 1)
        self._incumbent = Incumbent(self.objective, rules, self.draws, strict=True)
        self.bests = BestByPart.at_first(Candidate.named(rules, label, engine.parts), reasons)
        self._savings = np.zeros(engine.parts.count)  # of the last iteration, on the best before
        self._cut, self._unfinished = False, False

    def run(self, exchange: MemoryExchange) -> Stopped:
        try:
            stopped = self._iterate(exchange)
            self._close(exchange)
        except BaseException:
            self._services.halt.set()
            raise
        if stopped == "converged" and self._unfinished:
            stopped = "time" if self._may_use_more_time else "budget"
        return "time" if self._cut and stopped != "iterations" else stopped

    def _iterate(self, exchange: MemoryExchange) -> Stopped:
        """Send the planner's rules to the simulation, and what that measures back, until
        the end."""
        bests, turns = self.bests, self._turns()
        turn = next(turns, None)
        for proposal in exchange.stored_proposals(self.objective.parts):
            self._judge(proposal)
            turn = next(turns, None)
        exchange.resume_from(bests)
        while turn is not None:
            if bests.iterations > (self.request.iterations or math.inf):
                return "iterations"
            if bests.iterations and self._clock.remaining < 2 * exchange.finishing_seconds:
                return "time"
            given = exchange.read_parameters()
            proposal = self._work(turn, given, exchange.finishing_seconds)
            if self._clock.remaining < 0.7 * exchange.finishing_seconds:
                bests.best = proposal.candidate if not bests.iterations else bests.best
                return "time"
            proposal = exchange.pass_rules(proposal)
            outcome = self._judge(proposal)
            turn = next(turns, None)
            plans_next = turn is not None and turn.round.plans
            seen = exchange.observe(proposal.candidate.rules, plans_next)
            parameters = measure_parameters(
                self.objective, bests, proposal, seen, outcome, given, plans_next
            )
            exchange.finish_iteration(bests, proposal, seen, outcome, parameters)
        return "converged"

    def _close(self, exchange: MemoryExchange) -> None:
        bundles = [bundle for bundle in self.bundles if CLOSING.stages_for(bundle.request)]
        if bundles and self._clock.remaining > exchange.finishing_seconds / 2:
            proposal = self._work(_Turn(CLOSING, bundles, ()), exchange.read_parameters(), 0.0)
            self.bests.best = proposal.candidate
            exchange.record_stages(proposal, None)

    def _turns(self) -> Iterator[_Turn]:
        """The course, for the bundles that each round applies to. More effort means more turns."""
        thoroughness = self.request.settings.thoroughness
        for place, each in enumerate(COURSE):
            later = (*COURSE[place + 1 :], CLOSING)
            bundles = [bundle for bundle in self.bundles if self._takes_part(bundle, each)]
            bundles = self._bundles_that_saved(each.entry, bundles)
            for _ in range(1 + round((each.times - 1) * math.sqrt(thoroughness))):
                if bundles:
                    yield _Turn(each, bundles, later)
                bundles = self._bundles_that_saved(
                    min(each.repeat, each.repeat / thoroughness), bundles
                )
            self._unfinished |= bool(each.tunes and bundles)

    def _takes_part(self, bundle: Bundle, round_: Round) -> bool:
        network, plans = bundle.request.network, self.bests.best.plans[bundle.parts]
        kinds = {"policy" if plan == NO_PLAN else "plan" for plan in plans}
        searches = round_.lot_searches if network.has_fixed_cost.any() else 0
        return (
            bool(round_.stages_for(bundle.request))
            and round_.tunes in (None, *kinds)
            and searches * lot_search_seconds(network) <= _work_for(round_, bundle)
        )

    def _may_follow(self, turn: _Turn, bundle: Bundle, round_: Round) -> bool:
        """Whether a bundle may take part in a later round.

        Until plans are judged, it goes on with them.
        """
        if round_.tunes and not turn.round.tunes:
            return bundle.planned == (round_.tunes == "plan")
        return self._takes_part(bundle, round_)

    def _bundles_that_saved(self, share: float, bundles: list[Bundle]) -> list[Bundle]:
        """The bundles whose parts saved so much in the last iteration, on average."""
        savings = self._savings.clip(-1, 1)
        return [each for each in bundles if savings[each.parts].sum() >= share * len(each.parts)]

    def _judge(self, proposal: Proposal) -> Outcome:
        """Set an iteration's rules against the best so far. Rules tuned from those have passed a
        test already, and an exact plan is better than its equal, so these are preferred."""
        bests, incumbent, planned = self.bests, self._incumbent, proposal.planned
        unplanned, shortfall = bests.best.plans == NO_PLAN, incumbent.shortfall
        verdict = incumbent.challenge(
            proposal.candidate.rules,
            preferred=~(planned & self.objective.engine.random),
            nervousness=NERVOUSNESS * (planned & ~unplanned),
            compulsory=not bests.iterations
            or (self.request.hooked and bool((planned & unplanned).any())),
        )
        self._savings = np.where(incumbent.shortfall < shortfall, 1.0, verdict.saving)
        bests.enter(self.objective.parts, proposal, verdict.won, incumbent)
        return verdict.outcome

    def _work(self, turn: _Turn, parameters: Parameters, finishing: float) -> Proposal:
        best = self.bests.best
        rules, labels = best.rules.copy(), best.labels.copy()
        planned, attempts = np.zeros(len(labels), dtype=bool), {}
        for bundle, attempt in self._attempts(turn, parameters, finishing):
            self._cut |= attempt is None or attempt.cut
            if attempt is not None:
                rules.cells[bundle.routes] = attempt.candidate.rules.cells
                labels[bundle.parts], attempts[bundle] = attempt.candidate.labels, attempt
                planned[bundle.parts] = attempt.chosen is not None
        in_order = {bundle: attempts[bundle] for bundle in turn.bundles if bundle in attempts}
        return Proposal(Candidate(rules, labels, best.plans), planned, in_order)

    def _attempts(
        self, turn: _Turn, parameters: Parameters, finishing: float
    ) -> Iterator[tuple[Bundle, Attempt | None]]:
        """Work on the bundles.

        One has all the threads; several go to the workers, or each to a thread.
        """
        services, bundles, workers = self._services, turn.bundles, self._services.workers
        work = {bundle: _work_for(turn.round, bundle) for bundle in bundles}
        left, deadline = self._deadlines(turn, sum(work.values()), finishing)
        at_once = workers.threads if workers.executor is None else workers.count

        def task(bundle: Bundle) -> Task:
            share = at_once * work[bundle] / (sum(work.values()) or 1.0)
            return Task(
                bundle.request,
                turn.round,
                (self.bests.iterations, int(bundle.parts.min(initial=0))),
                bundle.cut_out(self.bests.best),
                bundle.parameters(parameters),
                work[bundle],
                min(share * deadline.limit, deadline.remaining) if share else deadline.remaining,
                0.95 * left.remaining,
            )

        def run_on_a_thread(bundle: Bundle) -> Attempt | None:
            quiet = Services(planner=services.planner, halt=services.halt)
            return None if deadline.expired else run_stages(task(bundle), quiet)

        services.say(turn.round.title)
        if len(bundles) == 1:  # the rules of only some parts are nothing to offer
            silent = Services(workers, say=services.say, halt=services.halt)
            yield bundles[0], run_stages(task(bundles[0]), silent if self.bundles[1:] else services)
            return
        services.say(f"Improving {sum(len(each.parts) for each in bundles):,} independent parts")
        if workers.executor is None:
            yield from zip(bundles, workers.on_threads(run_on_a_thread, bundles), strict=True)
            return
        with closing(workers.as_they_end(run_stages, [task(each) for each in bundles])) as answers:
            yield from ((bundles[place], attempt) for place, attempt in answers)

    def _deadlines(self, turn: _Turn, work: float, finishing: float) -> tuple[Clock, Clock]:
        """The clocks for the loop's work, and for this iteration's."""
        remaining = self._clock.remaining
        left = remaining - finishing if finishing < remaining else remaining
        later = [
            sum(_work_for(each, one) for one in self.bundles if self._may_follow(turn, one, each))
            for each in turn.later
        ]
        spare = left - finishing * np.count_nonzero(later)
        if spare < remaining / 3:  # there is no time for them all, so this one has to count
            return Clock(left), Clock(0.8 * left)
        return Clock(left), Clock(spare * work / (work + sum(later)) if work else spare)


def _work_for(round_: Round, bundle: Bundle) -> float:
    """A round's part of the bundle's work, which is shared among the stages that apply to it."""
    request = bundle.request
    all_shares = sum(each.share_for(request) for each in (*COURSE, CLOSING))
    return request.settings.effort * bundle.seconds * round_.share_for(request) / all_shares
