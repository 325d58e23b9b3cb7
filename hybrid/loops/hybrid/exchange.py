"""The hybrid loop's traffic through the database."""

import time
from dataclasses import dataclass

import numpy as np

from hybrid.exchange.parameters import Parameters
from hybrid.exchange.problem import planning_problem
from hybrid.exchange.risk import delay_quantiles, relied_on, stock_errors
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
from sim_models.network.observations import Observations
from sim_models.network.rules import Rules

_LEFT_OUT = {False: "left_out_without_risk", True: "left_out_with_risk"}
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
        """SimPy observes the delays. The cost needs more replications than it affords."""
        rules, plan = self.rules(iteration), proposal.plan
        corrections = self._corrections()
        kind = _LEFT_OUT[proposal.risk]
        predicted = plan.objective + float(corrections.get(kind, 0.0)) if plan else None

        seen = self.observe(rules)
        count = bench.affordable(self.scoring_seconds, 32, 4096)
        enough = count <= len(seen.costs)
        outcome = seen if enough else bench.outcome(rules, Block.OBSERVING.take(count))
        cost, demand = mean_of(outcome.costs), outcome.demand.sum()

        measured = self._risk(bench, rules, seen, proposal.lead_times)
        measured |= corrections | ({kind: np.array(cost.mean - plan.objective)} if plan else {})
        if self.targets:
            targeted = np.where(bench.targets.prices > 0, 1.0, np.nan)
            measured["fill_rate"] = targeted * fill_rates(outcome)
            measured["miss_price"] = targeted * bench.targets.prices
        self.put_parameters(iteration, measured)
        finished = Iteration(
            iteration,
            cost.mean,
            proposal.candidate.label,
            objective=plan.objective if plan else None,
            predicted=predicted,
            half_width=cost.half_width if self.system.random else 0.0,
            fill_rate=float(outcome.served.sum() / demand) if demand > 0 else 1.0,
            solver_status=plan.status if plan else None,
            gap=plan.gap if plan else None,
        )
        self.run.finish_iteration(finished, when_stored=self.offer_best)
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

    def _risk(
        self, bench: Bench, rules: Rules, seen: Observations, planned: Floats | None
    ) -> Parameters:
        paths = seen.paths
        if bench.compiled:
            paths = bench.paths(rules, Block.OBSERVING.take(bench.affordable(0.1, 32, 512)))
        risk = delay_quantiles(self.flows, seen, self.best_parameters())
        planned = risk["delay_p80"] if planned is None else planned
        risk["lead_time"] = relied_on(self.flows, paths, planned, risk["delay_p50"])
        risk |= stock_errors(self.network, paths, risk["lead_time"])
        return risk

    def _corrections(self) -> dict[str, Floats]:
        """What the last plan of each kind turned out to leave out of its objective."""
        if len(history := self.history) < 2:
            return {}
        last = history[-1].iteration
        known = self.best_parameters() if last == self.best.iteration else self.parameters(last)
        return {name: known[name] for name in _LEFT_OUT.values() if name in known}


def _scoring_seconds(run: Run) -> float:
    """For an iteration's cost. It is the same for all, so that they meet the same draws."""
    if limit := run.options.time_limit:
        return min(limit / 100, 5.0)
    return 0.3 if run.engine == "compiled" else 1.0
