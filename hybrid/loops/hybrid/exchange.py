"""The default loop's traffic through the database."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from hybrid.core.clock import Clock
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.translate import plan_tables
from hybrid.loops.base import Finding, Run, Stopped
from hybrid.loops.exchange import Exchange, longer, simulated_costs
from hybrid.loops.hybrid.improvement import Improvement, Proposal, Request
from hybrid.loops.hybrid.measuring import measured
from hybrid.loops.hybrid.standing import NO_PLAN
from hybrid.loops.hybrid.task import DERIVED, OWN, Surroundings
from hybrid.loops.hybrid.unmet_targets import explain_unmet_targets
from hybrid.loops.planned import PAPERS_REPLICATIONS, beside_plan
from hybrid.progress import compiling
from hybrid.replications import Block
from hybrid.tuning.engine import Engine, simpy_seconds
from hybrid.tuning.selection import Candidate
from hybrid.tuning.settings import Settings
from hybrid.tuning.targets import fill_rates
from lp_models import Plan
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules

_HOOK_NOTE = (
    "The model hook's constraints bind the plan. The rules order only when and where it does, "
    "but their amounts react to demand."
)
_SIMPY_SECONDS = {True: 0.12, False: 0.02}  # an iteration, by whether a planner reads its delays
_STORING_SECONDS = 8e-6  # for each unit of Network.work, to write and read an iteration's tables


@dataclass(frozen=True)
class _Plans:
    """The plans of several parts, as one."""

    plans: list[Plan]

    @property
    def objective(self) -> float:
        return sum(plan.objective for plan in self.plans)

    @property
    def status(self) -> str:
        return max(
            (plan.status for plan in self.plans), key=("optimal", "feasible", "time_limit").index
        )

    @property
    def gap(self) -> float | None:
        gaps = [plan.gap * abs(plan.objective) for plan in self.plans if plan.gap is not None]
        return sum(gaps) / abs(self.objective or 1.0) if len(gaps) == len(self.plans) else None

    @property
    def costs_by_kind(self) -> dict[str, float]:
        kinds = {kind: None for plan in self.plans for kind in plan.costs_by_kind}
        return {k: sum(plan.costs_by_kind.get(k, 0.0) for plan in self.plans) for k in kinds}


class HybridExchange(Exchange):
    def __init__(self, run: Run) -> None:
        super().__init__(run)
        request = self._request()
        # A user's code is not called from several threads.
        workers = replace(run.workers, threads=1) if request.whole else run.workers
        self.around = Surroundings(
            workers, self.planner, run.step, self._offer, self.offer_if_cheaper
        )
        self.improvement = Improvement(request, self.around)
        simulating = len(self.observed_replications) * simpy_seconds(self.network)
        self.finishing_seconds = 0.05 + simulating + _STORING_SECONDS * self.network.work

    @property
    def observed_replications(self) -> range:
        seconds = min(_SIMPY_SECONDS[self.improvement.plans_next], self.run.clock.limit / 40)
        count = min(max(int(seconds / simpy_seconds(self.network)), 1), PAPERS_REPLICATIONS)
        return Block.OBSERVING.take(count if self.system.random else 1)

    def load_libraries(self) -> None:
        """The kernel, and Pyomo if it is needed. Off the clock, as they would eat a short limit."""
        run = self.run
        with run.clock.paused():
            if run.engine == "compiled":
                from sim_models.network import kernel

                kernel.prepare(run.notify, gradients=True, progress=compiling(run.hooks.progress))
        if any(bundle.planned for bundle in self.improvement.bundles):
            self.load_planner()

    def catch_up(self) -> None:
        """Judge the stored iterations again, which brings a resumed loop to where it was."""
        improvement, parts = self.improvement, self.improvement.parts
        for row in self.history:
            candidate = Candidate.named(self.run.stored_rules(row.iteration), row.label, parts)
            planned = self._parts_of(self.run.record.read("plan_stocks", row.iteration))
            improvement.judge(candidate, np.isin(np.arange(parts.count), planned))
        if len(stored := self.run.record.read("parts")):
            improvement.standing.best.labels[self._parts_of(stored)] = stored["winner"].to_numpy()
        if self.history:
            self.offer_best()

    def given(self) -> Parameters:
        """What the last finished iteration handed on."""
        rows = self.run.record.read("parameters", len(self.history) - 1)
        return Parameters.from_table(self.network, rows)

    def hand_to_simulation(self, proposal: Proposal, given: Parameters) -> None:
        """Store an iteration's plans and rules, simulate the rules, and store what that shows."""
        clock, iteration = Clock(), len(self.history)
        self._put_plans(iteration, proposal)
        self.run.store_rules(iteration, proposal.candidate.rules)

        candidate = Candidate(self.run.stored_rules(iteration), proposal.candidate.labels)
        before = self.improvement.standing.cost.copy()
        outcome = self.improvement.judge(candidate, proposal.planned)
        seen = self.observe(candidate.rules)
        parameters = measured(self.improvement, proposal, seen, outcome, given)

        chosen = [each.chosen for each in proposal.attempts.values() if each.chosen]
        plans, predicted = _Plans([trial.plan for trial in chosen]), None
        if chosen:
            risk = any(trial.assumptions.risk for trial in chosen)
            left_out = "left_out_with_risk" if risk else "left_out_without_risk"
            objective = plans.objective + before[~proposal.planned].sum()
            predicted = objective + float(given.get(left_out, 0.0))
            parameters[left_out] = np.array(outcome.costs.mean() - objective)
        self.run.record.write("parameters", parameters.to_table(self.network), iteration)
        self._put_parts()
        row = replace(self.simulated_row(iteration, seen, outcome), label=_label(candidate))
        if chosen:
            planned_parts = self._of_planned_parts(proposal, len(outcome.costs))
            simulated = simulated_costs(planned_parts or longer(seen, outcome))
            row = beside_plan(self.run.record, row, plans, predicted, simulated)
        self.run.finish_iteration(row, when_stored=self.offer_best)
        self.finishing_seconds = 1.2 * clock.elapsed

    def offer_best(self) -> None:
        standing = self.improvement.standing
        self.run.offer(
            standing.best.rules, _label(standing.best), int(standing.found_in.max(initial=0))
        )

    def finding(self, stopped: Stopped, *notes: str) -> Finding:
        standing, hooked = self.improvement.standing, self.improvement.request.hooked
        notes += (_HOOK_NOTE,) * bool(hooked and (standing.plan_in != NO_PLAN).any())
        if standing.shortfall.any():
            rules, targets = standing.best.rules, self.improvement.objective.targets
            rates = fill_rates(standing.outcome(rules))
            seen, clock = self.observe(rules), self.run.clock
            notes += tuple(explain_unmet_targets(self.network, targets, rates, seen, clock))
        self.offer_best()
        return replace(cast(Finding, self.run.best_so_far), stopped=stopped, notes=notes)

    def unfinished(self, proposal: Proposal) -> Finding:
        """The answer when no time is left to simulate an iteration's rules in SimPy."""
        if self.history:
            return self.finding("time")
        note = "The time limit left no room for a plan. Give the run longer for cheaper rules."
        return Finding(proposal.candidate.rules, "time", _label(proposal.candidate), notes=(note,))

    def _request(self) -> Request:
        run, options, hooked = self.run, self.run.options, self.run.hooks.model_hook is not None
        starts = (
            {}
            if run.start_rules is None
            else {f"the rules of run {options.start}": run.start_rules}
        )
        starts[DERIVED if run.scenario.rules is None else OWN] = self.system.starting_rules()
        return Request(
            self.network,
            starts,
            options.seed,
            Settings.of(options.loop_options),
            options.planner,
            options.always_plan,
            options.iterations,
            options.time_limit or math.inf,
            compiled=run.engine == "compiled",
            functions=self.system.functions,
            hooked=hooked,
            whole=hooked or self.system.functions is not None or bool(options.write_model),
        )

    def _offer(self, candidate: Candidate) -> None:
        self.run.offer(candidate.rules, _label(candidate))

    def _put_plans(self, iteration: int, proposal: Proposal) -> None:
        tables: dict[str, list[pd.DataFrame]] = {"trial_plans": []}
        trials: list[dict[str, object]] = []
        for bundle, attempt in proposal.attempts.items():
            for trial in attempt.trials:
                own = plan_tables(bundle.network, trial.plan)
                trials.append(
                    {
                        "trial": len(trials) + 1,
                        "label": trial.assumptions.label,
                        "planner": "mip" if trial.integer else "lp",
                        "objective": trial.plan.objective,
                        "cost_before": trial.cost_before,
                        "cost_after": trial.cost_after,
                        "chosen": int(trial is attempt.chosen),
                    }
                )
                tables["trial_plans"].append(own["plan"].assign(trial=len(trials)))
                for name, table in own.items() if trial is attempt.chosen else ():
                    tables.setdefault(name, []).append(table)
        if trials:
            with self.run.record.transaction():
                self.run.record.write("trials", trials, iteration)
                for name, pieces in tables.items():
                    self.run.record.write(name, pd.concat(pieces, ignore_index=True), iteration)

    def _put_parts(self) -> None:
        improvement, standing = self.improvement, self.improvement.standing
        held = [number for number, stock in enumerate(self.network.stocks) if not stock.vendor]
        part = improvement.parts.of_stock[held]
        table = {
            "part": part + 1,
            "site": [self.network.stocks[number].site for number in held],
            "product": [self.network.stocks[number].product for number in held],
            "planned": 1 - improvement.reasons[part].astype(bool),
            "reason": improvement.reasons[part],
            "winner": standing.best.labels[part],
            "plan_iteration": [
                None if n == NO_PLAN else n for n in standing.plan_in[part].tolist()
            ],
        }
        self.run.record.write("parts", table)

    def _parts_of(self, table: pd.DataFrame) -> list[int]:
        stocks = zip(self.network.stocks, self.improvement.parts.of_stock.tolist(), strict=True)
        part = {(stock.site, stock.product): number for stock, number in stocks}
        return [part[key] for key in zip(table["site"], table["product"], strict=True)]

    def _of_planned_parts(self, proposal: Proposal, replications: int) -> Outcome | None:
        """What to set beside the plans, where they cover only some of the network."""
        if proposal.planned.all() or not proposal.planned.any():
            return None
        request = self.improvement.request
        network, _, routes = self.network.subnetwork(np.flatnonzero(proposal.planned))
        engine = Engine(network, request.seed, self.run.workers, compiled=request.compiled)
        rules = Rules(proposal.candidate.rules.cells[routes])
        return engine.outcome(rules, Block.OBSERVING.take(replications))


def _label(candidate: Candidate) -> str:
    """The commonest kind of rules among the parts."""
    counts = Counter(candidate.labels.tolist())
    label, count = counts.most_common(1)[0] if counts else ("", 0)
    return label if len(counts) < 2 else f"{label} ({count:,} of {counts.total():,} parts)"
