"""The rolling horizon: plan from what is known, carry one period out, and go on from there."""

import math
from contextlib import closing
from dataclasses import replace

import numpy as np

from hybrid.controller.backtest.cover_search import CoverSearch, ScaledCover
from hybrid.controller.backtest.job import BacktestJob
from hybrid.controller.backtest.methods import Cover, LoopMethod, Method, Replanning
from hybrid.controller.backtest.recording import BacktestRecording
from hybrid.controller.backtest.replay import PlayedPeriod, Replay
from hybrid.core.clock import Clock
from hybrid.core.workers import Workers
from hybrid.progress import Step
from hybrid.results.cover import rule_to_scale
from hybrid.scenario import Scenario
from hybrid.store import RunRecord
from sim_models.network.model import State
from sim_models.network.rules import Rules

_PLANNING_SHARE = 0.9  # of the time that is left
_TUNING_SHARE = 0.5  # of the time limit, at most
_LEAST_SECONDS = 0.001  # for a replanning, however late it is: every period has to be played
_GRACE = 1.0  # seconds by which a time limit may be passed, rather than leave a result out


class RollingHorizon:
    """Takes every method through the periods of a backtest."""

    def __init__(self, job: BacktestJob, record: RunRecord, workers: Workers, clock: Clock) -> None:
        self._job, self._past, self._workers, self._clock = job, job.past, workers, clock
        self._recording = BacktestRecording(record, job.past, job.replan_every)
        self._overheads: list[float] = []  # of each replanning: the seconds that it was not given
        self._last_replanning, self._warned = (0.0, 0.0), False
        self._done_before = self._recording.periods_done
        self._replay = Replay(job.past, job.options.seed)
        self._play_seconds = 0.0  # that one method's last period took
        self._search = CoverSearch(job.options.seed, job.replan_every, job.engine_for_covers)
        self._methods = self._with_tuned_covers()
        self._began = clock.elapsed
        self._loops = [method for method in job.methods if isinstance(method, LoopMethod)]
        rule = rule_to_scale(self._recording.covers()) if self._loops else None
        self._scaled = ScaledCover(rule, job.past, self._search, self._replay) if rule else None

    def run(self) -> None:
        """Play every period.

        A resume passes through the stored ones too, whose rules give the same states.
        """
        recording, every = self._recording, self._job.replan_every
        states = {method.name: self._past.opening_state for method in self._methods}
        rules: dict[str, Rules] = {}
        for period in range(self._past.periods):
            is_new = period >= recording.periods_done
            if is_new:
                self._show_progress(period)
            if period % every == 0:
                # A new plan takes the stock as it finds it, wherever that came from.
                states = {
                    name: replace(state, used=(), come_round=()) for name, state in states.items()
                }
                if is_new:
                    self._replan(period, states, rules)
                rules = {name: recording.rules(name, period) for name in states}
            played = self._carry_out(period, states, rules)
            states = {name: each.closing for name, each in played.items()}
            if is_new:
                recording.write_period(period, played, self._clock.elapsed)
                self._warn_of_a_short_limit(period + 1)
        self._compare_at_equal_service()

    def _with_tuned_covers(self) -> list[Method]:
        """The methods, with `cover` tuned.

        Once a period is stored, a cover keeps the rule it had.
        """
        methods, stored = self._job.methods, self._recording.covers()
        covers = [method for method in methods if isinstance(method, Cover)]
        rules = {method.name: stored.get(method.name, method.rule) for method in covers}
        for method in covers:
            if method.is_tuned and not self._done_before:
                self._job.hooks.progress(Step("Tuning cover on the periods before"))
                clock = Clock(max(_TUNING_SHARE * self._clock.remaining, _GRACE))
                rules[method.name] = self._search.tune(self._past, clock)
        if rules != stored:
            self._recording.write_covers(rules)
        return [Cover(m.name, rules[m.name]) if m.name in rules else m for m in methods]

    def _carry_out(
        self, period: int, states: dict[str, State], rules: dict[str, Rules]
    ) -> dict[str, PlayedPeriod]:
        since_planning, clock = period % self._job.replan_every, Clock()
        played = {
            name: self._replay.play(period, rules[name].cells[:, since_planning], state)
            for name, state in states.items()
        }
        self._play_seconds = clock.elapsed / len(played)
        return played

    def _compare_at_equal_service(self) -> None:
        if self._scaled is None:
            return
        clock, recording = self._clock, self._recording
        if self._closing_seconds() > clock.remaining + max(clock.limit / 10, _GRACE):
            recording.write_note("The time limit left no room to compare at equal service.")
            return
        rows: list[dict[str, object]] = []
        for loop in self._loops:
            self._job.hooks.progress(Step(f"Scaling cover to the service of {loop.name}"))
            rows += self._scaled.rows(loop.name, recording.fill_rate(loop.name))
        recording.write_equal_service(rows, clock.elapsed)

    def _closing_seconds(self) -> float:
        """What the comparison at equal service will take."""
        return len(self._loops) * self._scaled.seconds(self._play_seconds) if self._scaled else 0.0

    def _replan(self, period: int, states: dict[str, State], last: dict[str, Rules]) -> None:
        job, past, workers, loops = self._job, self._past, self._workers, self._loops
        for method in self._methods:
            if not isinstance(method, LoopMethod):
                self._recording.write_decision(method.name, period, method.decide(past, period))
        if not loops:
            return
        expected = past.as_expected(period)
        # Several loops get a worker each. A single one shares out its own work.
        spread = workers.executor is not None and len(loops) > 1
        outer, inner = (workers, Workers()) if spread else (Workers(), workers)
        seconds = self._allot(period, math.ceil(len(loops) / outer.count))
        tasks = [
            (
                method,
                past.scenario.with_model(expected.starting_from(states[method.name])),
                _shift_rules(last.get(method.name), job.replan_every, expected.periods),
                seconds if self._clock.limited else None,
                inner,
            )
            for method in loops
        ]
        with closing(outer.as_they_end(_decide, tasks)) as decisions:
            for place, decision in decisions:
                self._recording.write_decision(loops[place].name, period, decision)

    def _allot(self, period: int, in_turn: int) -> float:
        """The seconds for each loop of a replanning, of which so many run one after another."""
        clock, (began, given) = self._clock, self._last_replanning
        self._overheads.append(max(clock.elapsed - began - given, 0.0))
        to_come = len(range(period, self._past.periods, self._job.replan_every))
        left = clock.remaining - self._closing_seconds()
        overhead = self._overheads[-1] if given else 0.0
        spare = _PLANNING_SHARE * left / to_come - overhead
        self._last_replanning = clock.elapsed, max(spare, _LEAST_SECONDS)
        return self._last_replanning[1] / in_turn

    def _warn_of_a_short_limit(self, periods_done: int) -> None:
        """Warn as soon as the replannings are known to need more than the time limit."""
        clock, every = self._clock, self._job.replan_every
        to_come = math.ceil((self._past.periods - periods_done) / every)
        least = clock.elapsed + to_come * min(self._overheads[1:], default=0.0)
        if least > clock.limit + max(clock.limit / 10, _GRACE) and not self._warned:
            self._warned = True
            self._job.hooks.announce(
                f"The time limit cannot be kept: to forecast, plan and play every period takes "
                f"about {least:.0f} s. Replay fewer periods, or replan less often."
            )

    def _show_progress(self, period: int) -> None:
        total, done = self._past.periods, period - self._done_before
        label = f"Period {period + 1} of {total}"
        if done:
            left = (self._clock.elapsed - self._began) / done * (total - period)
            label += (
                f", about {left:.0f} s left" if left < 100 else f", about {left / 60:.0f} min left"
            )
        self._job.hooks.progress(Step(label, period, total))


def _decide(task: tuple[LoopMethod, Scenario, Rules | None, float | None, Workers]) -> Replanning:
    method, scenario, start, seconds, workers = task
    return method.decide(scenario, start, seconds, workers)


def _shift_rules(rules: Rules | None, by: int, periods: int) -> Rules | None:
    """The rules so many periods later, and for so many periods."""
    return None if rules is None else rules.shifted(by + np.arange(periods))
