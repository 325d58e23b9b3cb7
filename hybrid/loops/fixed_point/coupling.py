"""A user's own simulation and Pyomo model, as the fixed point's two halves."""

import math
from collections.abc import Collection, Mapping
from contextlib import nullcontext
from statistics import fmean
from typing import Any, cast

import numpy as np
import pandas as pd
from pyomo.core import value

from hybrid.core.intervals import mean_of
from hybrid.coupling.definition import COST_BY_KIND, CouplingError, call, returned_by
from hybrid.coupling.rows import from_rows, to_rows
from hybrid.coupling.values import Values, check_values, copy_values
from hybrid.loops.base import Run
from hybrid.loops.fixed_point.models import Defaults, PlanningResult, SimulationResult
from hybrid.loops.fixed_point.settings import LoopSettings
from hybrid.loops.planned import PAPERS_REPLICATIONS, SOLVERS_SHARE, keep_model
from hybrid.progress import Iteration
from hybrid.replications import Block
from hybrid.search.problem.variables import Point, Variable
from hybrid.systems.coupling import CouplingSystem, cost_totals
from lp_models import NoPlanInTime, PlanningError, own_model
from lp_models.model.writing import write_model


class OwnModels:
    """The CoupledModels of a user's coupling."""

    defaults = Defaults(iterations=50, tolerance=0.01, answer="stable")

    def __init__(self, run: Run, settings: LoopSettings) -> None:
        self._run, self._settings = run, settings
        self._system = cast(CouplingSystem, run.system)
        self._coupling = self._system.coupling
        self.replications = settings.replications or PAPERS_REPLICATIONS
        self.variables: Mapping[str, Variable] = self._coupling.variables

    def starting_rules(self) -> tuple[Values, str]:
        return self._system.starting_rules(), "the starting rules"

    def prior(self) -> Values:
        return dict(self._coupling.start)

    def without_feedback(self) -> Values | None:
        nominal = self._coupling.parameters
        return None if nominal is None else self.prior() | nominal

    def plan(self, parameters: Values, iteration: int) -> PlanningResult:
        run = self._run
        run.step(f"Solving the {run.options.planner.upper()}")
        model = call("build", self._coupling.build, copy_values(parameters))
        try:
            own_model.objective_of(model)
            if run.hooks.model_hook is not None:
                call("model_hook", run.hooks.model_hook, model)
            with own_model.relaxing(model) if run.options.planner == "lp" else nullcontext():
                keep_model(run, iteration, lambda path: call("build", write_model, model, path))
                seconds = min(self._settings.seconds_a_solve, SOLVERS_SHARE * run.clock.remaining)
                solved = own_model.solve(model, self._settings.solver, seconds)
                with returned_by("decide"):
                    rules = check_values(call("decide", self._coupling.decide, model))
        except NoPlanInTime:
            raise NoPlanInTime(
                f"In iteration {iteration}, the solver found no plan in the time that it had."
            ) from None
        except PlanningError as error:
            raise CouplingError(f"the model that `build` returned {error}") from error
        predicted = solved.objective if solved.minimized else -solved.objective
        kinds = _planned_costs(model)
        return PlanningResult(
            rules, "the plan", solved.objective, predicted, solved.status, solved.gap, kinds
        )

    def simulate(
        self, rules: Values, iteration: int, given: Values, planned: PlanningResult | None
    ) -> SimulationResult:
        observations = self._observe(rules)
        estimates = self._system.aggregate(observations)
        if clashing := estimates.keys() & self.variables.keys():
            source = "simulate" if self._coupling.aggregate is None else "aggregate"
            raise CouplingError(
                f"`{source}` returned {min(clashing)}, which is a variable's name too. Rename one."
            )
        estimates |= {name: given[name] for name in self.variables}
        cost = mean_of(np.array([each["cost"] for each in observations], dtype=float))
        totals = cost_totals(observations)
        kinds = {kind: float(total) / len(observations) for kind, total in totals.items()}
        both_sides = kinds if planned is not None and planned.costs_by_kind else {}
        row = Iteration(iteration, cost.mean, half_width=cost.half_width)
        return SimulationResult(row, estimates, both_sides)

    def still_costs(self, rules: Values, cost: float) -> bool:
        now = fmean(each["cost"] for each in self._observe(rules))
        return math.isclose(now, cost, abs_tol=1e-9)

    def at_point(self, parameters: Values, point: Point) -> Values:
        return parameters | point

    def complete(self, parameters: Values, keep: Collection[str] = ()) -> Values:
        return parameters | {n: start for n, start in self.prior().items() if n not in parameters}

    def figures(self, rules: Values, parameters: Values) -> tuple[Values, Values]:
        return rules, parameters

    def cost_rests(self, before: Iteration, last: Iteration, tolerance: float) -> bool:
        """Always true: the cost need not come to rest, unless it is among the parameters."""
        return True

    def parameter_rows(self, parameters: Values) -> pd.DataFrame:
        return to_rows(parameters, "parameter")

    def read_parameters(self, rows: pd.DataFrame) -> Values:
        return from_rows(rows, "parameter")

    def _observe(self, rules: Values) -> list[Values]:
        simulator, observations = self._run.simulator, []
        chunks = simulator.chunks(Block.OBSERVING.take(self.replications))
        tasks = ((rules, simulator.seed, chunk) for chunk in chunks)
        for chunk in simulator.spread(CouplingSystem.observe, tasks):
            observations += chunk
            self._run.step("Simulating", len(observations), self.replications)
        return observations


def _planned_costs(model: Any) -> dict[str, float]:
    """The model's costs by kind, from its indexed Expression `cost_by_kind` if it has one."""
    kinds = model.component(COST_BY_KIND)
    if kinds is None or not kinds.is_indexed():
        return {}
    return {str(kind): float(value(cost)) for kind, cost in kinds.items()}
