"""The bookkeeping of a fixed-point loop. All that it knows it reads from the database, so a
resumed loop is the same loop, started later."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from threading import Event
from typing import Protocol, cast

import numpy as np

import lp_models
from hybrid.core.errors import HybridError
from hybrid.core.files import replacing
from hybrid.core.intervals import mean_of
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.translate import plan_tables, planned_quantities
from hybrid.loops.base import Finding, Run, Stopped
from hybrid.progress import Iteration
from hybrid.replications import Block
from hybrid.systems.network.system import NetworkSystem
from lp_models import Plan, PlanningInterrupted, Problem
from sim_models.network.observations import Observations
from sim_models.network.outcome import COST_KINDS, Outcome, Paths
from sim_models.network.rules import Rules
from sim_models.network.simulation import observe

OBSERVED_REPLICATIONS = 20  # as in the paper
AGREEMENT = 0.01  # between planned and simulated cost, at which a loop has converged
_OBSERVING_SECONDS = 3.0  # beyond which a large network gets fewer replications
_BULK_SECONDS, _MOST_IN_BULK = 1.0, 16_384
_MOST_PATHS, _MOST_PATH_CELLS = 512, 2_000_000
_GLANCE_SECONDS = 0.3
_ENGINE_TOLERANCE = 1e-6  # the engines add up the same figures, in another order


class Planned(Protocol):
    """What an iteration records of its plan, or of several plans together."""

    @property
    def objective(self) -> float: ...
    @property
    def status(self) -> str: ...
    @property
    def gap(self) -> float | None: ...
    @property
    def costs_by_kind(self) -> Mapping[str, float]: ...


def agrees(iteration: Iteration) -> bool:
    """Whether the planner's prediction met the simulated cost."""
    if iteration.predicted is None:
        return False
    gap = abs(iteration.predicted - iteration.simulated)
    return gap <= AGREEMENT * abs(iteration.simulated) + 1e-9


class Exchange:
    """One run's traffic between simulation and planner."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.system = cast(NetworkSystem, run.system)
        self.network = self.system.network

    @property
    def history(self) -> list[Iteration]:
        return self.run.record.iterations()

    @property
    def best(self) -> Iteration:
        """The cheapest finished iteration; of equals, the last, as it has a plan."""
        return min(reversed(self.history), key=lambda iteration: iteration.simulated)

    def put_parameters(self, iteration: int, parameters: Parameters) -> None:
        self.run.record.write("parameters", parameters.to_table(self.network), iteration)

    def parameters(self, iteration: int) -> Parameters:
        """What that iteration's simulation measured."""
        return Parameters.from_table(self.network, self.run.record.read("parameters", iteration))

    def put_plan(self, iteration: int, plan: Plan) -> None:
        tables = plan_tables(self.network, plan)
        with self.run.record.transaction():
            for name, table in tables.items():
                self.run.record.write(name, table, iteration)

    def put_rules(self, iteration: int, rules: Rules) -> None:
        self.run.record.write("rules", self.system.rules_table(rules), iteration)

    def rules(self, iteration: int) -> Rules:
        return self.system.read_rules(self.run.record.read("rules", iteration))

    def load_planner(self) -> None:
        """Pyomo is slow to import, which is no part of the work."""
        with self.run.clock.paused():
            import_module("lp_models.planner")

    def planner(self, problem: Problem, stop: Event | None = None) -> "lp_models.Planner":
        """With the user's constraints. Its model is written out, if the user asked for that."""
        options = self.run.options
        planner = lp_models.Planner(problem, hook=self.run.hooks.model_hook, stop=stop)
        if options.write_model:
            with replacing(Path(options.write_model)) as draft:
                planner.write(str(draft), integer=options.planner == "mip")
        return planner

    def solve(self, problem: Problem, share_of_time: float) -> Plan:
        """The plain LP or MIP. On Ctrl-C, its incumbent competes with the best rules so far."""
        self.run.step(f"Solving the {self.run.options.planner.upper()}")
        self.load_planner()
        planner = self.planner(problem)
        solve: Callable[..., Plan]
        solve = planner.solve_mip if self.run.options.planner == "mip" else planner.solve_lp
        try:
            return solve(seconds=self.run.clock.remaining * share_of_time)
        except PlanningInterrupted as interruption:
            if interruption.plan is not None:
                self.offer_if_cheaper(planned_quantities(self.network, interruption.plan))
            raise

    @property
    def observed_replications(self) -> range:
        """The same in every iteration, so that equal rules give equal figures."""
        seconds = min(_OBSERVING_SECONDS, (self.run.options.time_limit or math.inf) / 20)
        affordable = int(seconds / self.system.seconds_per_replication("simpy"))
        count = min(max(affordable, 2), OBSERVED_REPLICATIONS)
        return Block.OBSERVING.take(count if self.system.random else 1)

    def observe(self, rules: Rules) -> Observations:
        self.run.step("Simulating")
        seed, functions = self.run.options.seed, self.system.functions
        return observe(self.network, rules, seed, self.observed_replications, functions=functions)

    @property
    def bulk_replications(self) -> range:
        """The observed replications and more, so that a gap of 1% is not lost in their noise."""
        seconds = min(_BULK_SECONDS, (self.run.options.time_limit or math.inf) / 40)
        affordable = min(int(seconds / self.run.simulator.seconds_each), _MOST_IN_BULK)
        count = max(affordable * self.system.random, len(self.observed_replications))
        return Block.OBSERVING.take(count)

    def simulate_in_bulk(self, rules: Rules, seen: Observations) -> Outcome:
        """By the kernel, where the run has it; else SimPy's observations have to do."""
        if self.run.engine != "compiled":
            return seen
        return self.system.kernel.run(rules, self.run.options.seed, self.bulk_replications)

    def paths(self, rules: Rules, seen: Observations) -> Paths:
        """Of as many of those replications as memory allows."""
        count = min(_MOST_PATH_CELLS // self.network.work, _MOST_PATHS)
        replications = self.bulk_replications[:count]
        if self.run.engine != "compiled" or len(replications) <= len(seen.costs):
            return seen.paths
        outcome = self.system.kernel.run(rules, self.run.options.seed, replications, paths=True)
        return cast(Paths, outcome.paths)

    def finish(
        self,
        iteration: int,
        label: str,
        seen: Observations,
        plan: Planned | None = None,
        *,
        bulk: Outcome | None = None,
        planned_parts: Outcome | None = None,
        predicted: float | None = None,
    ) -> None:
        """End an iteration: check the engines against each other, and store what it cost.

        `seen` is SimPy's run of its rules, and `bulk` a longer one by the run's engine. Both begin
        at the first observed replication. The prediction is by default the plan's objective.
        If the plan is for a part of the network, `planned_parts` is that part's outcome.
        """
        outcome = seen if bulk is None or len(bulk.costs) < len(seen.costs) else bulk
        cost, demand = mean_of(outcome.costs), outcome.demand.sum()
        row = Iteration(
            iteration,
            cost.mean,
            label,
            half_width=cost.half_width if self.system.random else 0.0,
            fill_rate=float(outcome.served.sum() / demand) if demand > 0 else 1.0,
        )
        if bulk is not None and bulk is not seen and self.run.engine == "compiled":
            simpy_cost, kernel_cost = _agreed_costs(iteration, seen, bulk)
            row = replace(row, simpy_cost=simpy_cost, kernel_cost=kernel_cost)
        if plan is not None:
            predicted = plan.objective if predicted is None else predicted
            row = replace(row, objective=plan.objective, predicted=predicted)
            row = replace(row, solver_status=plan.status, gap=plan.gap)
            by_kind = _costs_by_kind(plan, planned_parts or outcome)
            self.run.record.write("iteration_costs", by_kind, iteration)
        self.run.finish_iteration(row, when_stored=self.offer_best)

    def offer_best(self) -> None:
        """Make the best iteration's rules those that an interrupted run keeps."""
        best, offered = self.best, self.run.best_so_far
        if offered is None or offered.iteration != best.iteration:
            self.run.offer(self.rules(best.iteration), best.label, best.iteration)

    def reason_to_stop(self, default_iterations: int) -> Stopped | None:
        last = self.history[-1]
        if agrees(last):
            return "time" if last.solver_status == "time_limit" else "converged"
        if (twin := self._earlier_twin()) is not None:
            settled = twin == last.iteration - 1 and last.predicted is None
            return "converged" if settled else "cycle"
        if last.iteration >= (self.run.options.iterations or default_iterations):
            return "iterations"
        return "time" if self.run.clock.remaining <= (last.seconds or 0.0) else None

    def finding(self, stopped: Stopped, *notes: str) -> Finding:
        """The best simulated iteration, which need not be the last."""
        self.offer_best()
        best = cast(Finding, self.run.best_so_far)
        return Finding(best.rules, stopped, best.winner, best.iteration, notes)

    def _earlier_twin(self) -> int | None:
        """The latest earlier iteration with the last one's rules."""
        *earlier, last = self.history
        for other in reversed(earlier):
            # On the same draws equal rules cost the same, which spares reading the others.
            if math.isclose(other.simulated, last.simulated, rel_tol=1e-6):
                then, now = (self.rules(each.iteration).cells for each in (other, last))
                if np.allclose(then, now, rtol=1e-6, atol=1e-6, equal_nan=True):
                    return other.iteration
        return None

    def offer_if_cheaper(self, rules: Rules) -> None:
        replications = self.observed_replications
        if self.history:
            if len(replications) * self.run.simulator.seconds_each > _GLANCE_SECONDS:
                return
            if self.run.measure([rules], replications)["cost"].mean() >= self.best.simulated:
                return
        self.run.offer(rules, "the solver's plan when it was interrupted")


def _agreed_costs(iteration: int, simpy: Outcome, kernel: Outcome) -> tuple[float, float]:
    """Each engine's mean cost on the replications that both ran, which must agree one by one."""
    shared = min(len(simpy.costs), len(kernel.costs))
    by_simpy, by_kernel = simpy.costs[:shared], kernel.costs[:shared]
    agree = np.isclose(by_kernel, by_simpy, rtol=_ENGINE_TOLERANCE, atol=_ENGINE_TOLERANCE)
    if not agree.all():
        first = int(agree.argmin())
        raise HybridError(
            f"The two engines differ on the rules of iteration {iteration}: on the same draws, "
            f"SimPy gives a cost of {by_simpy[first]:,.10g} and the compiled kernel "
            f"{by_kernel[first]:,.10g}. That is a fault of this program: please report it, with "
            "the database. Until then, run with the engine `simpy`."
        )
    return float(by_simpy.mean()), float(by_kernel.mean())


def _costs_by_kind(plan: Planned, outcome: Outcome) -> list[dict[str, str | float]]:
    means = outcome.site_costs.sum(axis=0) / len(outcome.costs)
    planned, simulated = plan.costs_by_kind, dict(zip(COST_KINDS, means.tolist(), strict=True))
    return [
        {"kind": kind, "planned": planned.get(kind, 0.0), "simulated": simulated.get(kind, 0.0)}
        for kind in {**simulated, **planned}
        if planned.get(kind) or simulated.get(kind)
    ]
