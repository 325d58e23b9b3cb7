"""The hybrid loop's traffic through the database."""

import time
from dataclasses import dataclass

import numpy as np

from hybrid.exchange.parameters import Parameters
from hybrid.exchange.problem import planning_problem
from hybrid.exchange.risk import delay_quantiles, stock_errors
from hybrid.intervals import mean_of
from hybrid.loops.base import Finding, Run
from hybrid.loops.fixed_point import Exchange
from hybrid.loops.hybrid.unmet_targets import explain_unmet_targets
from hybrid.progress import Iteration
from hybrid.replications import Block
from hybrid.tuning.bench import Bench
from hybrid.tuning.candidates import Candidate, leader
from hybrid.tuning.flows import Flows
from hybrid.tuning.ingredients import Ingredients
from hybrid.tuning.targets import Targets, fill_rates
from lp_models import Plan
from lp_models.planner import prepare
from sim_models.arrays import Floats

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


class HybridExchange(Exchange):
    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.ingredients = Ingredients.of(run.options.loop_options)
        self.flows = Flows(self.network)
        self.targets = Targets(self.flows)
        self.finishing_seconds: float | None = None  # what storing and measuring last took
        self.scoring_seconds = _scoring_seconds(run)
        self._shortfalls: dict[int, float] = {}
        self._latest: dict[int, Parameters] = {}
        self._finishing_began = 0.0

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
        """The cheapest iteration that meets the targets; of equals, the last, as it has a plan."""
        history = self.history[::-1]
        history = [each for each in history if each.iteration or not self.hooked] or history
        shortfalls = [self.shortfall(each.iteration) for each in history]
        return history[leader(shortfalls, [each.simulated for each in history])]

    def shortfall(self, iteration: int) -> float:
        """By how much an iteration's rules miss the fill rate targets."""
        if self.targets and iteration not in self._shortfalls:
            rates = self.parameters(iteration)["fill_rate"]
            self._shortfalls[iteration] = self.targets.shortfall(rates)
        return self._shortfalls.get(iteration, 0.0)

    def best_parameters(self) -> Parameters:
        """What the simulation of the best rules so far measured. Large tables are read once."""
        if not self.history:
            return Parameters()
        iteration = self.best.iteration
        if iteration not in self._latest:
            self._latest.clear()
            self._latest[iteration] = self.parameters(iteration)
        return self._latest[iteration]

    def hand_to_simulation(self, iteration: int, proposal: Proposal) -> None:
        self._finishing_began = time.monotonic()
        if proposal.plan is not None:
            self.put_plan(iteration, proposal.plan)
        self.put_rules(iteration, proposal.candidate.rules)

    def simulate_and_measure(self, iteration: int, proposal: Proposal, bench: Bench) -> None:
        """SimPy observes the delays. Errors and the cost need more replications than it affords."""
        rules, plan, earlier = self.rules(iteration), proposal.plan, self.best_parameters()
        objective = plan and plan.objective
        predicted = plan and plan.objective + self._correction(iteration)

        seen = self.observe(rules)
        outcome, paths = seen, seen.paths
        count = bench.affordable(self.scoring_seconds, 32, 4096)
        if count > len(seen.costs):
            outcome = bench.outcome(rules, Block.OBSERVING.take(count))
        if bench.compiled:
            paths = bench.paths(rules, most=256)
        cost, demand = mean_of(outcome.costs), outcome.demand.sum()

        measured = delay_quantiles(self.flows, seen, earlier)
        lead_times = measured["delay_p80"] if proposal.lead_times is None else proposal.lead_times
        measured["lead_time"] = np.floor(lead_times + 0.5)
        measured |= stock_errors(self.network, paths, measured["lead_time"])
        if objective is not None:
            measured["cost_left_out"] = np.array(cost.mean - objective)
        if self.targets:
            targeted = np.where(bench.targets.prices > 0, 1.0, np.nan)
            measured["fill_rate"] = targeted * fill_rates(outcome)
            measured["miss_price"] = targeted * bench.targets.prices
        self.put_parameters(iteration, measured)
        self.run.finish_iteration(
            Iteration(
                iteration,
                cost.mean,
                proposal.candidate.label,
                objective=objective,
                predicted=predicted,
                half_width=cost.half_width if self.system.random else 0.0,
                fill_rate=float(outcome.served.sum() / demand) if demand > 0 else 1.0,
                solver_status=plan and plan.status,
                gap=plan and plan.gap,
            ),
            when_stored=self.offer_best,
        )
        self.finishing_seconds = time.monotonic() - self._finishing_began

    def unfinished(self, proposal: Proposal) -> Finding:
        """The answer when no time is left to simulate an iteration's rules in SimPy."""
        if self.history:
            return self.finding("time", *self.notes())
        note = "The time limit left no room for a plan. Give the run longer for cheaper rules."
        return Finding(proposal.candidate.rules, "time", proposal.candidate.label, notes=(note,))

    def notes(self) -> list[str]:
        best = self.best
        notes = [_HOOK_NOTE] if self.hooked and best.iteration else []
        if self.shortfall(best.iteration):
            seen = self.observe(self.rules(best.iteration))
            rates = self.best_parameters()["fill_rate"]
            notes += explain_unmet_targets(self.network, self.targets, rates, seen)
        return notes

    def _correction(self, iteration: int) -> float:
        """What the last plan's objective turned out to leave out."""
        last = self.history[-1] if iteration else None
        if last is None or last.objective is None:
            return 0.0
        best = last.iteration == self.best.iteration
        parameters = self.best_parameters() if best else self.parameters(last.iteration)
        return float(parameters.get("cost_left_out", 0.0))


def _scoring_seconds(run: Run) -> float:
    """For an iteration's cost. It is the same for all, so that they meet the same draws."""
    if limit := run.options.time_limit:
        return min(limit / 100, 5.0)
    return 0.3 if run.engine == "compiled" else 1.0
