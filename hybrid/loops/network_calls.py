"""The calls to a network's simulation and planner that every loop which plans makes."""

import math
from dataclasses import replace
from threading import Event
from typing import cast

import numpy as np

import lp_models
from hybrid.core.errors import HybridError
from hybrid.core.intervals import mean_of
from hybrid.exchange.translate import plan_tables, planned_quantities
from hybrid.loops.base import Run
from hybrid.loops.planned import PAPERS_REPLICATIONS, keep_model
from hybrid.progress import Iteration
from hybrid.replications import Block
from hybrid.systems.engines import count_replications
from hybrid.systems.network.system import NetworkSystem
from lp_models import Plan, PlanningInterrupted, Problem, SolverSettings
from sim_models.arrays import Floats
from sim_models.network.observations import Observations
from sim_models.network.outcome import COST_KINDS, Outcome
from sim_models.network.rules import Rules
from sim_models.network.simulation import observe

_OBSERVING_SECONDS = 3.0  # beyond which a large network gets fewer replications
_GLANCE_SECONDS = 0.3
_ENGINE_TOLERANCE = 1e-6  # the engines add up the same figures, in another order


class NetworkCalls:
    """A run's calls to the network's planner and simulation, and what it stores of them."""

    def __init__(self, run: Run, solver: SolverSettings | None = None) -> None:
        self.run, self._solver = run, solver
        self.system = cast(NetworkSystem, run.system)
        self.network = self.system.network

    @property
    def history(self) -> list[Iteration]:
        return self.run.record.iterations()

    def put_plan(self, iteration: int, plan: Plan) -> None:
        tables = plan_tables(self.network, plan)
        with self.run.record.transaction():
            for name, table in tables.items():
                self.run.record.write(name, table, iteration)

    def load_planner(self) -> None:
        """Import Pyomo with the clock paused, as that is slow and no part of the work."""
        with self.run.clock.paused():
            _ = lp_models.Planner

    def planner(self, problem: Problem, stop: Event | None = None) -> "lp_models.Planner":
        """A planner with the user's constraints.

        Its model is written out, if the user asked for that.
        """
        hook, integer = self.run.hooks.model_hook, self.run.options.planner == "mip"
        planner = lp_models.Planner(problem, hook, stop=stop, settings=self._solver)
        if self.run.options.write_model:  # then this is the thread that may read the database
            iteration = max(len(self.history), 1)
            keep_model(self.run, iteration, lambda path: planner.write(path, integer))
        return planner

    def solve(self, problem: Problem, seconds: float, start: Floats | None = None) -> Plan:
        """Solve the plain LP, or the MIP from these releases.

        On Ctrl-C, its incumbent competes with the best rules so far.
        """
        self.run.step(f"Solving the {self.run.options.planner.upper()}")
        self.load_planner()
        planner = self.planner(problem)
        try:
            if self.run.options.planner == "mip":
                return planner.solve_mip(start, seconds=seconds)
            return planner.solve_lp(seconds)
        except PlanningInterrupted as interruption:
            if interruption.plan is not None:
                self.offer_if_cheaper(planned_quantities(self.network, interruption.plan))
            raise

    @property
    def observed_replications(self) -> range:
        """The replications that SimPy runs: always the same, so that equal rules give equal
        figures.
        """
        seconds = min(_OBSERVING_SECONDS, (self.run.options.time_limit or math.inf) / 20)
        count = count_replications(self.system, "simpy", seconds, 2, PAPERS_REPLICATIONS)
        return Block.OBSERVING.take(count if self.system.random else 1)

    def observe(self, rules: Rules, replications: range | None = None) -> Observations:
        self.run.step("Simulating")
        seed, draws = self.run.options.seed, replications or self.observed_replications
        return observe(self.network, rules, seed, draws, functions=self.system.functions)

    def simulated_row(self, iteration: int, seen: Outcome, bulk: Outcome) -> Iteration:
        """What an iteration's rules cost, once the engines are checked against each other.

        `seen` is SimPy's run of them, and `bulk` one by the run's engine. Both begin at the first
        observed replication.
        """
        outcome = larger_sample(seen, bulk)
        cost, demand = mean_of(outcome.costs), outcome.demand.sum()
        row = Iteration(
            iteration,
            cost.mean,
            half_width=cost.half_width if self.system.random else 0.0,
            fill_rate=float(outcome.served.sum() / demand) if demand > 0 else 1.0,
        )
        if bulk is seen or self.run.engine != "compiled":
            return row
        simpy_cost, kernel_cost = _agreed_costs(iteration, seen, bulk)
        return replace(row, simpy_cost=simpy_cost, kernel_cost=kernel_cost)

    def offer_if_cheaper(self, rules: Rules) -> None:
        replications = self.observed_replications
        if costs := [each.simulated for each in self.history]:
            if len(replications) * self.run.simulator.seconds_each > _GLANCE_SECONDS:
                return
            if self.run.measure([rules], replications)["cost"].mean() >= min(costs):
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


def larger_sample(seen: Outcome, bulk: Outcome) -> Outcome:
    return seen if len(bulk.costs) < len(seen.costs) else bulk


def simulated_costs(outcome: Outcome) -> dict[str, float]:
    """The mean cost by kind."""
    means = outcome.site_costs.sum(axis=0) / len(outcome.costs)
    return dict(zip(COST_KINDS, means.tolist(), strict=True))
