"""One run from start to end: prepare the engine, run the loop, evaluate its finding, store it."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import pandas as pd

from hybrid.controller.evaluation import FinalEvaluation
from hybrid.controller.job import Job, starting_label
from hybrid.controller.storing import guarding
from hybrid.core.clock import Clock
from hybrid.core.errors import HybridError
from hybrid.core.workers import Workers
from hybrid.loops.base import Finding, Run
from hybrid.progress import Started
from hybrid.store import RunRecord
from hybrid.systems import rules_table_name
from hybrid.systems.base import AnyRules, is_random
from hybrid.systems.simulator import Simulator

if TYPE_CHECKING:
    from hybrid.systems.network.system import NetworkSystem

_HASTY_SECONDS = 0.2  # for evaluation after Ctrl-C
_DETAIL_SHARE, _MOST_DETAIL_SECONDS = 0.1, 0.5  # of a time limit, held back for the detail tables
_SECONDS_A_ROW = 5e-6  # to store the final rules


class Execution:
    """Carries out one job, and stores its result."""

    def __init__(self, job: Job, record: RunRecord, workers: Workers, spent: float = 0.0) -> None:
        """`spent` are the seconds that the run has taken already, to store its inputs."""
        self._job = job
        self._record = record
        facts, options = record.facts(), job.options
        self._method = facts["method"]
        self._earlier_seconds = spent + max(
            facts["seconds"] or 0.0, sum(each.seconds or 0.0 for each in record.iterations())
        )
        self._limit = max((options.time_limit or math.inf) - spent, 0.0)
        self._engine_ready = False
        self._run = Run(
            job.scenario,
            job.planning_system,
            options,
            job.hooks,
            record,
            Clock(options.time_limit and self._limit - self._closing_seconds()),
            job.engine,
            workers,
            job.start_rules,
            job.system,
        )

    def carry_out(self) -> None:
        """Do the run. After Ctrl-C, too, it returns, and the database holds the best rules
        so far."""
        with guarding(self._salvage, self._fail):
            self._conclude(self._find())

    def _find(self) -> Finding:
        run = self._run
        run.hooks.progress(Started(self._record.id, run.scenario.name, self._method))
        with run.clock.paused():
            loop = self._job.loop  # importing it is no part of the work
            run.simulator.prepare(run.tell)
            if run.system is not self._job.system:
                self._job.system.prepare(run.engine)
            self._engine_ready = True
        finding = loop(run)
        if not isinstance(finding, Finding):
            raise HybridError(f"A loop must return a hybrid.Finding, not {finding!r}.")
        run.offer(finding.rules, finding.winner, finding.iteration)
        return finding

    def _conclude(self, finding: Finding) -> None:
        if finding.stopped == "interrupted":
            raise KeyboardInterrupt
        run, system, wanted = self._run, self._job.system, self._job.options.replications or 0
        rules = system.within_horizon(finding.rules)
        rules_table = system.rules_table(rules)
        storing = _SECONDS_A_ROW * len(rules_table)
        run.clock.limit = self._limit - storing - self._detail_seconds()
        evaluation = FinalEvaluation(
            run, rules, system.starting_rules() if run.options.loop else None
        )
        evaluation.simulate(wanted)
        run.step("Storing the result")
        run.clock.limit = self._limit - storing
        details = self._details(rules, evaluation)
        notes = [*self._job.notes, *finding.notes, *evaluation.broken_constraints()]
        if self._job.scenario.sales_by_month and self._job.scenario.forecast:
            notes.append(
                "The history is by month, so how much single periods vary is inferred. If sales "
                "come in large orders or bunch within the month, the fill rate will be lower."
            )
        if evaluation.count < wanted:
            notes.append(
                f"The time limit left room for {evaluation.count:,} of {wanted:,} replications."
            )
        stopped = finding.stopped if run.options.loop else None
        with self._record.transaction():
            for name, table in details.items():
                self._record.write(name, table)
            self._store_rules(finding, rules_table, notes)
            self._store_evaluation(evaluation)
            self._record.update(status="finished", stopped=stopped, seconds=self._seconds())

    def _details(self, rules: AnyRules, evaluation: FinalEvaluation) -> dict[str, pd.DataFrame]:
        system = self._job.system
        seed, seconds = self._run.options.reported_seed, self._run.clock.remaining / 2
        if self._job.scenario.kind != "network":
            return system.details(rules, seed, seconds)
        fill_rates = evaluation.tables()["fill_rates"]  # for the alerts of missed targets
        return cast("NetworkSystem", system).details(rules, seed, seconds, fill_rates)

    def _salvage(self) -> None:
        """Keep the best rules so far, and evaluate them if that takes only a moment."""
        run, system = self._run, self._job.system
        finding = run.best_so_far or self._fallback()
        rules = system.within_horizon(finding.rules)
        with self._record.transaction():
            self._record.forget_evaluation()
            self._store_rules(finding, system.rules_table(rules))
            seconds = self._seconds()
            self._record.update(status="interrupted", stopped="interrupted", seconds=seconds)
        engine = run.engine if self._engine_ready else "simpy"
        run.reported = Simulator(system, run.options.reported_seed, engine, Workers())
        affordable = int(_HASTY_SECONDS / run.reported.seconds_each)
        if affordable >= 2:
            run.clock = Clock(_HASTY_SECONDS)
            wanted = run.options.replications or 0
            evaluation = FinalEvaluation(run, rules)
            evaluation.simulate(min(affordable, wanted) if is_random(system) else wanted)
            self._store_evaluation(evaluation)

    def _fail(self, message: str) -> None:
        """Store a failure. The status goes first: it takes no memory, and the rules may take too
        much.
        """
        best, system = self._run.best_so_far, self._job.system
        self._record.update(status="failed", error=message, seconds=self._seconds())
        if best is not None:
            self._store_rules(best, system.rules_table(system.within_horizon(best.rules)))

    def _fallback(self) -> Finding:
        """The rules of a run that was interrupted before it found any."""
        job = self._job
        kept = self._record.read(rules_table_name(job.scenario.kind))
        if not kept.empty:  # given to evaluate, or left by an earlier attempt
            facts = self._record.facts()
            rules = job.system.read_rules(kept)
            return Finding(rules, winner=facts["winner"] or "", iteration=facts["best_iteration"])
        if job.start_rules is not None:
            return Finding(job.start_rules, winner="the rules to start from")
        return Finding(job.system.starting_rules(), winner=starting_label(job.scenario))

    def _store_rules(
        self, finding: Finding, table: pd.DataFrame, notes: Sequence[str] = ()
    ) -> None:
        with self._record.transaction():
            self._record.write(rules_table_name(self._job.scenario.kind), table)
            self._record.write("notes", {"note": list(notes)})
            self._record.update(winner=finding.winner, best_iteration=finding.iteration)

    def _store_evaluation(self, evaluation: FinalEvaluation) -> None:
        estimates = evaluation.estimates()
        cost, fill_rate = estimates.get("cost"), estimates.get("fill_rate")
        with self._record.transaction():
            for name, table in evaluation.tables().items():
                self._record.write(name, table)
            self._record.update(
                engine=self._run.reported.engine,
                replications=evaluation.count,
                cost=cost and cost.mean,
                half_width=cost and cost.half_width,
                fill_rate=fill_rate and fill_rate.mean,
            )

    def _seconds(self) -> float:
        return self._earlier_seconds + self._run.clock.elapsed

    def _closing_seconds(self) -> float:
        """What to hold back from a loop, for evaluation and storing: at most half of the limit."""
        job = self._job
        replications = (job.options.replications or 0) if is_random(job.system) else 1
        evaluation = 2 * replications * job.system.seconds_per_replication(job.engine)
        return min(1.5 * evaluation + self._detail_seconds() + 0.01 * self._limit, self._limit / 2)

    def _detail_seconds(self) -> float:
        return min(_DETAIL_SHARE * self._limit, _MOST_DETAIL_SECONDS)
