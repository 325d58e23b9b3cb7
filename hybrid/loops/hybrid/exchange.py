"""The hybrid loop's traffic through the database."""

import time
from dataclasses import dataclass, replace

import numpy as np

from hybrid.core.intervals import mean_of
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.problem import planning_problem
from hybrid.exchange.risk import delay_quantiles, release_chances, relied_on, stock_errors
from hybrid.loops.base import Finding, Run
from hybrid.loops.fixed_point import Exchange
from hybrid.loops.hybrid.unmet_targets import explain_unmet_targets
from hybrid.policies.flows import Flows
from hybrid.progress import Iteration
from hybrid.replications import Block
from hybrid.tuning.ingredients import Ingredients
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import Candidate, leader
from hybrid.tuning.targets import Targets, fill_rates
from lp_models import Plan
from lp_models.planner import prepare
from sim_models.arrays import Floats
from sim_models.network.observations import Observations
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules

_HOOK_NOTE = (
    "The model hook's constraints bind the plan. The rules order only when and where it does, "
    "but their amounts react to demand."
)


@dataclass(frozen=True, eq=False)
class Proposal:
    """What an iteration has to show: its rules, and the plan behind them, if any."""

    candidate: Candidate
    plan: Plan | None = None
    lead_times: Floats | None = None
    risk: bool = False  # whether the plan priced it


class HybridExchange(Exchange):
    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.ingredients = Ingredients.of(run.options.loop_options)
        self.flows = Flows(self.network)
        self.targets = Targets(self.flows)
        self.scoring_seconds = _scoring_seconds(run)
        self.finishing_seconds: float | None = None  # what storing and measuring last took
        self._finishing_began = 0.0
        self._shortfalls: dict[int, float] = {}
        self._given = (-1, Parameters())

    def load_compiled_code(self) -> None:
        """Off the clock, as a first compile would eat a short time limit."""
        run = self.run
        with run.clock.paused():
            if run.engine == "compiled":
                from sim_models.network import kernel

                kernel.prepare(run.notify, gradients=True)
            if self.network.has_fixed_cost.any():
                prepare(planning_problem(self.network), run.notify)

    @property
    def hooked(self) -> bool:
        """Rules that come from no plan would ignore a user's constraints, so they don't compete."""
        return self.run.hooks.model_hook is not None

    @property
    def best(self) -> Iteration:
        return self._best_of(self.history)

    @property
    def given(self) -> Parameters:
        """What the last finished iteration handed on. A large table is read only once."""
        if self._given[0] != (last := len(self.history) - 1):
            self._given = (last, self.parameters(last))
        return self._given[1]

    def shortfall(self, iteration: int) -> float:
        """By how much an iteration's rules miss the fill rate targets."""
        if self.targets and iteration not in self._shortfalls:
            rates = self.parameters(iteration)["fill_rate"]
            self._shortfalls[iteration] = self.targets.shortfall(rates)
        return self._shortfalls.get(iteration, 0.0)

    def hand_to_simulation(self, iteration: int, proposal: Proposal) -> None:
        self._finishing_began = time.monotonic()
        if proposal.plan is not None:
            self.put_plan(iteration, proposal.plan)
        self.put_rules(iteration, proposal.candidate.rules)

    def simulate_and_measure(
        self, iteration: int, proposal: Proposal, objective: SampleObjective
    ) -> None:
        """Only the best rules so far replace the errors: those of worse rules would mislead."""
        rules, measured = self.rules(iteration), Parameters(self.given)
        seen = self.observe(rules)
        count = objective.affordable(self.scoring_seconds, 32, 4096)
        enough = count <= len(seen.costs)
        outcome = seen if enough else objective.outcome(rules, Block.OBSERVING.take(count))
        row = self._row(iteration, proposal.candidate.label, outcome)

        if plan := proposal.plan:
            left_out = "left_out_with_risk" if proposal.risk else "left_out_without_risk"
            predicted = plan.objective + float(measured.get(left_out, 0.0))
            row = replace(
                row,
                objective=plan.objective,
                predicted=predicted,
                solver_status=plan.status,
                gap=plan.gap,
            )
            measured[left_out] = np.array(row.simulated - plan.objective)
        if self.targets:
            targeted = np.where(objective.targets.prices > 0, 1.0, np.nan)
            measured["fill_rate"] = targeted * fill_rates(outcome)
            measured["miss_price"] = targeted * objective.targets.prices
            self._shortfalls[iteration] = self.targets.shortfall(measured["fill_rate"])
        measured |= delay_quantiles(self.flows, seen, measured)
        if self._best_of([*self.history, row]) is row:
            measured |= self._errors(objective, rules, seen, proposal, measured)
        self.put_parameters(iteration, measured)
        self.run.finish_iteration(row, when_stored=self.offer_best)
        self.finishing_seconds = time.monotonic() - self._finishing_began

    def unfinished(self, proposal: Proposal) -> Finding:
        """The answer when no time is left to simulate an iteration's rules in SimPy."""
        if self.history:
            return self.finding("time", *self.notes())
        note = "The time limit left no room for a plan. Give the run longer for cheaper rules."
        return Finding(proposal.candidate.rules, "time", proposal.candidate.label, notes=(note,))

    def notes(self) -> list[str]:
        best = self.best.iteration
        notes = [_HOOK_NOTE] if self.hooked and best else []
        if self.shortfall(best):
            rates, seen = self.parameters(best)["fill_rate"], self.observe(self.rules(best))
            notes += explain_unmet_targets(self.network, self.targets, rates, seen)
        return notes

    def _best_of(self, iterations: list[Iteration]) -> Iteration:
        """The cheapest that meets the targets; of equals, the last, as it has a plan."""
        rivals = [each for each in iterations if each.iteration or not self.hooked] or iterations
        rivals = rivals[::-1]
        shortfalls = [self.shortfall(each.iteration) for each in rivals]
        return rivals[leader(shortfalls, [each.simulated for each in rivals])]

    def _row(self, iteration: int, label: str, outcome: Outcome) -> Iteration:
        cost, demand = mean_of(outcome.costs), outcome.demand.sum()
        return Iteration(
            iteration,
            cost.mean,
            label,
            half_width=cost.half_width if self.system.random else 0.0,
            fill_rate=float(outcome.served.sum() / demand) if demand > 0 else 1.0,
        )

    def _errors(
        self,
        objective: SampleObjective,
        rules: Rules,
        seen: Observations,
        proposal: Proposal,
        delays: Parameters,
    ) -> Parameters:
        paths = seen.paths
        if objective.compiled:  # quantiles need more replications than SimPy affords
            paths = objective.paths(rules, Block.OBSERVING.take(objective.affordable(0.1, 32, 512)))
        planned = delays["delay_p80"] if proposal.lead_times is None else proposal.lead_times
        lead_times = relied_on(self.flows, paths, planned, delays["delay_p50"])
        errors = stock_errors(self.network, paths, lead_times)
        chances = release_chances(self.network, paths)
        return Parameters(errors, lead_time=lead_times, release_chance=chances)


def _scoring_seconds(run: Run) -> float:
    """For an iteration's cost. It is the same for all, so that they meet the same draws."""
    if limit := run.options.time_limit:
        return min(limit / 100, 5.0)
    return 0.3 if run.engine == "compiled" else 1.0
