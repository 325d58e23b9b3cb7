"""One run from start to end: prepare the engine, run the loop, evaluate its finding, store it."""

from contextlib import suppress

from hybrid.controller.evaluation import Evaluation
from hybrid.controller.interrupts import insistent_interrupts
from hybrid.controller.job import Job, starting_label
from hybrid.core.clock import Clock
from hybrid.core.errors import HybridError
from hybrid.core.workers import Workers
from hybrid.loops.base import Finding, Run
from hybrid.progress import Started
from hybrid.store import RunRecord
from hybrid.store.faults import StoreError
from hybrid.systems import rules_table_name
from hybrid.systems.base import is_random
from hybrid.systems.simulator import Simulator
from lp_models import PlanningError

_HASTY_SECONDS = 0.2  # for evaluation after Ctrl-C
_DETAIL_SHARE = 0.05  # of a time limit, for the simulations behind the detail tables
_MOST_DETAIL_SECONDS = 4.0
_DETAIL_REPLICATIONS = (6, 250)  # of SimPy: the least that those tables cost; the most, when busy


class Execution:
    def __init__(self, job: Job, record: RunRecord, workers: Workers) -> None:
        self._job = job
        self._record = record
        facts, options = record.facts(), job.options
        self._method = facts["method"]
        self._earlier_seconds = max(
            facts["seconds"] or 0.0, sum(each.seconds or 0.0 for each in record.iterations())
        )
        self._limit = Clock(options.time_limit).limit
        self._engine_ready = False
        self._run = Run(
            job.scenario,
            job.system,
            options,
            job.hooks,
            record,
            Clock(options.time_limit and self._limit - self._closing_seconds()),
            job.engine,
            workers,
            job.start_rules,
        )

    def carry_out(self) -> None:
        """After Ctrl-C, too, it returns, and the database holds the best rules so far."""
        try:
            with insistent_interrupts():
                self._conclude(self._find())
        except KeyboardInterrupt:
            self._salvage()
        except StoreError:
            raise  # nothing can be noted; the run is left as a killed one is
        except PlanningError as error:
            self._fail(error)
            raise HybridError(str(error)) from error
        except Exception as error:
            self._fail(error)
            raise

    def _find(self) -> Finding:
        run = self._run
        run.hooks.progress(Started(self._record.id, run.scenario.name, self._method))
        with run.clock.paused():
            loop = self._job.loop  # importing it, and Pyomo with it, is no part of the work
            run.simulator.prepare(run.notify)
            self._engine_ready = True
        finding = loop(run)
        if not isinstance(finding, Finding):
            raise HybridError(f"A loop must return a hybrid.Finding, not {finding!r}.")
        run.offer(finding.rules, finding.winner, finding.iteration)
        return finding

    def _conclude(self, finding: Finding) -> None:
        run, wanted = self._run, self._job.options.replications or 0
        if finding.stopped == "interrupted":
            raise KeyboardInterrupt
        run.clock.limit = self._limit - self._detail_seconds()
        start = run.system.starting_rules() if run.options.loop else None
        evaluation = Evaluation(run, finding.rules, start)
        seconds = min(_DETAIL_SHARE * self._limit, 0.3 * max(self._limit - run.clock.elapsed, 0.0))
        with run.simulator.details(finding.rules, seconds) as tabulated:
            evaluation.simulate(wanted)
            run.step("Storing the result")
            details = tabulated()
        notes = list(finding.notes)
        if evaluation.count < wanted:
            notes.append(
                f"The time limit left room for {evaluation.count:,} of {wanted:,} replications."
            )
        stopped = finding.stopped if run.options.loop else None
        with self._record.transaction():
            for name, table in details.items():
                self._record.write(name, table)
            self._store_rules(finding, notes)
            self._store_evaluation(evaluation)
            self._record.update(status="finished", stopped=stopped, seconds=self._seconds())

    def _salvage(self) -> None:
        """Keep the best rules so far, and evaluate them if that takes only a moment."""
        run = self._run
        finding = run.best_so_far or self._fallback()
        with self._record.transaction():
            self._record.forget_evaluation()
            self._store_rules(finding, [])
            seconds = self._seconds()
            self._record.update(status="interrupted", stopped="interrupted", seconds=seconds)
        engine = run.engine if self._engine_ready else "simpy"
        run.simulator = Simulator(run.system, run.options.seed, engine, Workers())
        affordable = int(_HASTY_SECONDS / run.simulator.seconds_each)
        if affordable >= 2:
            run.clock = Clock(_HASTY_SECONDS)
            wanted = run.options.replications or 0
            evaluation = Evaluation(run, finding.rules)
            evaluation.simulate(min(affordable, wanted) if is_random(run.system) else wanted)
            self._store_evaluation(evaluation)

    def _fail(self, error: Exception) -> None:
        with suppress(StoreError), self._record.transaction():
            if self._run.best_so_far is not None:
                self._store_rules(self._run.best_so_far, [])
            message = str(error) if isinstance(error, HybridError | PlanningError) else repr(error)
            self._record.update(status="failed", error=message, seconds=self._seconds())

    def _fallback(self) -> Finding:
        """The rules of a run that was interrupted before it found any."""
        run = self._run
        kept = self._record.read(rules_table_name(run.scenario.kind))
        if not kept.empty:  # given to evaluate, or left by an earlier attempt
            facts = self._record.facts()
            rules = run.system.read_rules(kept)
            return Finding(rules, winner=facts["winner"] or "", iteration=facts["best_iteration"])
        if run.start_rules is not None:
            return Finding(run.start_rules, winner="the rules to start from")
        return Finding(run.system.starting_rules(), winner=starting_label(run.scenario))

    def _store_rules(self, finding: Finding, notes: list[str]) -> None:
        table = self._run.system.rules_table(finding.rules)
        self._record.write(rules_table_name(self._run.scenario.kind), table)
        self._record.write("notes", {"note": notes})
        self._record.update(winner=finding.winner, best_iteration=finding.iteration)

    def _store_evaluation(self, evaluation: Evaluation) -> None:
        estimates = evaluation.estimates()
        cost, fill_rate = estimates.get("cost"), estimates.get("fill_rate")
        with self._record.transaction():
            for name, table in evaluation.tables().items():
                self._record.write(name, table)
            self._record.update(
                engine=self._run.simulator.engine,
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
        each = self._job.system.seconds_per_replication("simpy")
        least, most = (count * each for count in _DETAIL_REPLICATIONS)
        simulating = max(min(2 * _DETAIL_SHARE * self._limit, most, _MOST_DETAIL_SECONDS), least)
        return min(0.2 + simulating, self._limit / 3)
