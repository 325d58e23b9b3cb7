"""The default loop's exchange through the database."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from hybrid.core.clock import Clock
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.translate import plan_tables
from hybrid.loops import network_calls
from hybrid.loops.hybrid.context import Services
from hybrid.loops.hybrid.exchange import BestByPart, MemoryExchange, Proposal
from hybrid.loops.hybrid.request import Request
from hybrid.loops.hybrid.runner import make_engine
from hybrid.loops.planned import record_plan
from hybrid.progress import Iteration
from hybrid.replications import Block
from hybrid.tuning.selection import NO_PLAN, Candidate
from lp_models import Plan
from sim_models.network.model import Parts
from sim_models.network.observations import Observations
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules
from sim_models.network.speed import storing_seconds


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


class StoredExchange(MemoryExchange):
    """Rules and parameters are written and read back, and SimPy checks every iteration's rules."""

    def __init__(self, calls: network_calls.NetworkCalls, request: Request, parts: Parts) -> None:
        run = calls.run
        super().__init__(request, run.clock.limit)
        self._calls, self._run, self._record, self._parts = calls, run, run.record, parts
        self._iteration, self._finishing = len(calls.history), Clock()
        self.finishing_seconds += 0.03 + storing_seconds(request.network)

    def stored_proposals(self, parts: Parts) -> Iterator[Proposal]:
        for row in self._calls.history:
            rules = self._run.stored_rules(row.iteration)
            planned = self._parts_of(self._record.read("plan_stocks", row.iteration))
            yield Proposal(
                Candidate.named(rules, row.label, parts), np.isin(np.arange(parts.count), planned)
            )

    def resume_from(self, bests: BestByPart) -> None:
        if self._iteration:
            stored, stages = self._record.read("parts"), self._record.read("stages")
            bests.best.labels[self._parts_of(stored)] = stored["winner"].to_numpy()
            self._record.write(
                "stages", stages[stages["iteration"].fillna(np.inf) < self._iteration]
            )
            self.offer_best(bests)
        else:
            self._record.write("stages", [])

    def read_parameters(self) -> Parameters:
        rows = self._record.read("parameters", self._iteration - 1)
        return Parameters.from_table(self._request.network, rows)

    def pass_rules(self, proposal: Proposal) -> Proposal:
        self._finishing = Clock()
        self._write_plans(proposal)
        self._run.store_rules(self._iteration, proposal.candidate.rules)
        rules = self._run.stored_rules(self._iteration)
        return replace(proposal, candidate=proposal.candidate.with_rules(rules))

    def observe(self, rules: Rules, for_a_planner: bool) -> Observations | None:
        self._run.step("Simulating")
        return self._simulate(rules, for_a_planner) if self.observes else None

    def finish_iteration(
        self,
        bests: BestByPart,
        proposal: Proposal,
        seen: Observations | None,
        outcome: Outcome,
        parameters: Parameters,
    ) -> None:
        iteration, checked = self._iteration, seen or outcome
        row = self._calls.simulated_row(iteration, checked, outcome)
        with self._record.transaction():
            self._record.write("parameters", parameters.to_table(self._request.network), iteration)
            self.write_parts(bests)
            self.record_stages(proposal, iteration)
            if proposal.planned.any():
                row = self._record_plans(
                    row, proposal, network_calls.larger_sample(checked, outcome)
                )
        row = replace(row, label=commonest_label(proposal.candidate))
        self._run.finish_iteration(row, when_stored=lambda: self.offer_best(bests))
        self._iteration += 1
        self.finishing_seconds = 1.2 * self._finishing.elapsed

    def record_stages(self, proposal: Proposal, iteration: int | None) -> None:
        rows = [asdict(each) for attempt in proposal.attempts.values() for each in attempt.records]
        if rows:
            table = pd.DataFrame(rows)
            table["half_width"] **= 2  # bundles are independent, so their variances add up
            table = table.groupby("stage", sort=False, as_index=False).sum()
            table["half_width"] **= 0.5
            self._record.append("stages", table, iteration)

    def offer_best(self, bests: BestByPart) -> None:
        best = bests.best
        self._run.offer(best.rules, commonest_label(best), int(bests.found_in.max(initial=0)))

    def write_parts(self, bests: BestByPart) -> None:
        stocks = self._request.network.stocks
        held = [number for number, stock in enumerate(stocks) if not stock.vendor]
        part = self._parts.of_stock[held]
        plans = bests.best.plans[part].tolist()
        table = {
            "part": part + 1,
            "site": [stocks[number].site for number in held],
            "product": [stocks[number].product for number in held],
            "planned": 1 - bests.reasons[part].astype(bool),
            "reason": bests.reasons[part],
            "winner": bests.best.labels[part],
            "plan_iteration": [None if plan == NO_PLAN else plan for plan in plans],
        }
        self._record.write("parts", table)

    def _write_plans(self, proposal: Proposal) -> None:
        tables: dict[str, list[pd.DataFrame]] = {"trial_plans": []}
        trials: list[dict[str, object]] = []
        for bundle, attempt in proposal.attempts.items():
            for trial in attempt.trials:
                own, chosen = plan_tables(bundle.request.network, trial.plan), attempt.chosen
                trials.append(
                    {
                        "trial": len(trials) + 1,
                        "label": trial.assumptions.label,
                        "planner": self._request.planner,
                        "objective": trial.plan.objective,
                        "cost_before": trial.cost_before,
                        "cost_after": min(trial.costs),
                        "chosen": int(trial is chosen),
                    }
                )
                tables["trial_plans"].append(own["plan"].assign(trial=len(trials)))
                for name, table in own.items() if trial is chosen else ():
                    tables.setdefault(name, []).append(table)
        if trials:
            with self._record.transaction():
                self._record.write("trials", trials, self._iteration)
                for name, pieces in tables.items():
                    self._record.write(name, pd.concat(pieces, ignore_index=True), self._iteration)

    def _record_plans(self, row: Iteration, proposal: Proposal, outcome: Outcome) -> Iteration:
        """The row with the plans' figures.

        Plans of only some parts are set beside those parts' cost.
        """
        request, planned = self._request, proposal.planned
        plans = _Plans([each.chosen.plan for each in proposal.attempts.values() if each.chosen])
        predicted = plans.objective
        if not planned.all():
            predicted += float(outcome.part_costs.mean(axis=0)[~planned].sum())
            network, _, routes = request.network.subnetwork(np.flatnonzero(planned))
            engine = make_engine(replace(request, network=network), Services(self._run.workers))
            draws = Block.OBSERVING.take(len(outcome.costs))
            outcome = engine.outcome(Rules(proposal.candidate.rules.cells[routes]), draws)
        return record_plan(
            self._record, row, plans, predicted, network_calls.simulated_costs(outcome)
        )

    def _parts_of(self, table: pd.DataFrame) -> list[int]:
        stocks = zip(self._request.network.stocks, self._parts.of_stock.tolist(), strict=True)
        part = {(stock.site, stock.product): number for stock, number in stocks}
        return [part[key] for key in zip(table["site"], table["product"], strict=True)]


def commonest_label(candidate: Candidate) -> str:
    """The kind of rules that most parts have."""
    counts = Counter(candidate.labels.tolist())
    label, count = counts.most_common(1)[0] if counts else ("", 0)
    return label if len(counts) < 2 else f"{label} ({count:,} of {counts.total():,} parts)"
