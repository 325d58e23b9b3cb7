"""The network's simulation and its LP or MIP, as the fixed point's two halves."""

import math
from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from hybrid.core.errors import HybridError
from hybrid.coupling.values import Values
from hybrid.exchange import critical
from hybrid.exchange.cost_factors import estimate_costs, planned_costs, unit_rates
from hybrid.exchange.course import Course, drawn_delays, in_whole_periods
from hybrid.exchange.paper_problem import paper_problem, prior_parameters
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.translate import planned_quantities, planned_releases
from hybrid.loops.base import Run
from hybrid.loops.fixed_point.models import Defaults, PlanningResult, SimulationResult
from hybrid.loops.fixed_point.settings import LoopSettings
from hybrid.loops.network_calls import NetworkCalls, simulated_costs
from hybrid.loops.planned import PAPERS_REPLICATIONS, SOLVERS_SHARE
from hybrid.policies.textbook import derived_rules
from hybrid.progress import Iteration
from hybrid.replications import Block
from hybrid.search.problem.variables import Point, Real, Variable
from hybrid.systems.engines import count_replications
from sim_models.arrays import Floats
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules

_ESTIMATING_SECONDS, _MOST_TO_ESTIMATE = 1.0, 256  # in SimPy
_BULK_SECONDS, _MOST_IN_BULK = 1.0, 16_384  # in the kernel
_MOST_PATH_CELLS = 2_000_000
_WIDEST_MARGIN = 3.0  # that an outer loop tries, unless it starts beyond
_NEVER_NEGATIVE = ("lead_time", "delay_variance", "demand_sd", "unit_setup_time")


class NetworkModels:
    """The CoupledModels of a network."""

    # A plan's many small figures never rest as closely as its cost does: see `cost_rests`.
    defaults = Defaults(iterations=40, tolerance=0.02, answer="cheapest")

    def __init__(self, run: Run, settings: LoopSettings) -> None:
        self._run, self._settings = run, settings
        self._calls = NetworkCalls(run, settings.solver)
        self._system, self._network = self._calls.system, self._calls.network
        self._integer, self._once = run.options.planner == "mip", run.options.loop == "once"
        self._prior = prior_parameters(self._network)

    @cached_property
    def replications(self) -> int:
        """The replications behind the estimates.

        They go by SimPy's speed, so no engine changes a plan.
        """
        if not self._system.random:
            return 1
        most = PAPERS_REPLICATIONS if self._once else _MOST_TO_ESTIMATE
        seconds = min(_ESTIMATING_SECONDS, (self._run.options.time_limit or math.inf) / 20)
        affordable = count_replications(self._system, "simpy", seconds, 0, most)
        usual = max(affordable, len(self._calls.observed_replications))
        return self._settings.replications or usual

    @property
    def variables(self) -> Mapping[str, Variable]:
        """The margins that can change a plan. Each starts from its mean, as one figure for all."""
        prior, network = self.prior(), self._network
        any_delay = self._system.functions is not None and self._system.functions.delay is not None
        bearing = {
            "delay_margin": [route.lead_time.random or any_delay for route in network.routes],
            "safety_factor": [any(d.random for d in stock.demand) for stock in network.stocks],
        }
        starts = {n: float(prior[n][where].mean()) for n, where in bearing.items() if any(where)}
        return {n: Real(min(x, 0.0), max(x, _WIDEST_MARGIN), x) for n, x in starts.items()}

    def starting_rules(self) -> tuple[Rules, str]:
        return derived_rules(self._network), "derived (s,S) rules"

    def prior(self) -> Values:
        margins = {name: getattr(self._settings, name) for name in critical.MARGINS}
        return self.at_point(self._prior, {n: x for n, x in margins.items() if x is not None})

    def without_feedback(self) -> Values:
        """The delays' known means and variances, and no estimate of any cost."""
        known = self.at_point(self._prior, {"delay_margin": self._settings.delay_margin or 0.0})
        return self.complete({name: known[name] for name in critical.OF_DELAYS})

    def plan(self, parameters: Values, iteration: int) -> PlanningResult:
        run, network = self._run, self._network
        problem = paper_problem(network, parameters)
        # Where the simulation has nothing to teach the MIP, the first solve may take all the time.
        share = SOLVERS_SHARE if self._system.random and not self._once else 0.95
        seconds = min(share * run.clock.remaining, self._settings.seconds_a_solve)
        last = planned_releases(network, run.record.read("plan", iteration - 1))
        plan = self._calls.solve(problem, seconds, start=last)
        self._calls.put_plan(iteration, plan)
        rules, kinds = planned_quantities(network, plan), planned_costs(problem, plan, parameters)
        figures = plan.objective, plan.objective, plan.status, plan.gap
        return PlanningResult(rules, "planned quantities", *figures, kinds, plan)

    def simulate(
        self, rules: Rules, iteration: int, given: Values, planned: PlanningResult | None
    ) -> SimulationResult:
        network, draws = self._network, self._estimating_draws
        if self._run.engine == "compiled" and len(draws) > PAPERS_REPLICATIONS:
            seen = self._calls.observe(rules)  # to check the kernel
            outcome = self._system.kernel.run(rules, self._run.options.seed, draws, paths=True)
        else:
            outcome = seen = self._calls.observe(rules, draws)
        bulk = self._simulate_in_bulk(rules, outcome, seen)
        row = self._calls.simulated_row(iteration, seen, bulk)
        if self._once:
            return SimulationResult(row, {}, simulated_costs(bulk))
        course = Course.of(network, outcome, self._drawn_delays)
        release = planned.plan.release if planned else None
        measured = critical.estimate_parameters(course, release) | estimate_costs(
            course, given, release
        )
        # What was not seen, such as the cost of a route that was idle, stays as it was.
        estimates = {name: _fill_gaps(each, given[name]) for name, each in measured.items()}
        margins = {name: given[name] for name in critical.MARGINS}
        return SimulationResult(row, estimates | margins, simulated_costs(bulk))

    def still_costs(self, rules: Rules, cost: float) -> bool:
        """Always true: the run stores its network, so that cannot have changed."""
        return True

    def at_point(self, parameters: Values, point: Point) -> Values:
        return parameters | {n: np.full_like(self._prior[n], x) for n, x in point.items()}

    def complete(self, parameters: Values, keep: Collection[str] = ()) -> Values:
        derived = {n: x for n, x in critical.add_margins(parameters).items() if n not in keep}
        given = parameters | derived
        return given | {"lead_time": in_whole_periods(given["lead_time"])}

    def figures(self, rules: Rules, parameters: Values) -> tuple[Values, Values]:
        """The quantities, and only the parameters that reach the planner.

        The MIP counts setups itself.
        """
        read = {name: parameters[name] for name in ("lead_time", "safety_stock")}
        read["unit_rate"] = unit_rates(self._network, parameters, self._integer)
        if not self._integer:
            read["unit_setup_time"] = parameters["unit_setup_time"]
        return {"quantity": rules.quantity.copy()}, read

    def cost_rests(self, before: Iteration, last: Iteration, tolerance: float) -> bool:
        """Whether the cost moved by under half the tolerance, as a share of the objective.

        A cost that no plan moves must not count.
        """
        moved = abs(last.simulated - before.simulated)
        return moved <= (tolerance / 2 + 1e-9) * abs(last.objective or 0.0) + 1e-9

    def parameter_rows(self, parameters: Values) -> pd.DataFrame:
        return Parameters(parameters).to_table(self._network)

    def read_parameters(self, rows: pd.DataFrame) -> Values:
        """The stored parameters.

        One without a row, as in a run of an earlier release, is the prior's.
        """
        _refuse_impossible(rows)
        stored = Parameters.from_table(self._network, rows)
        prior = self.without_feedback() if self._once else self.complete(self.prior())
        return prior | {n: _fill_gaps(stored[n], prior[n]) for n in prior if n in stored}

    @cached_property
    def _estimating_draws(self) -> range:
        fitting = max(_MOST_PATH_CELLS // self._network.work, PAPERS_REPLICATIONS)
        return Block.OBSERVING.take(min(self.replications, fitting))

    @cached_property
    def _drawn_delays(self) -> Floats:
        return drawn_delays(self._network, self._run.options.seed, self._estimating_draws)

    def _simulate_in_bulk(self, rules: Rules, so_far: Outcome, seen: Outcome) -> Outcome:
        """The outcome that gives an iteration's cost.

        Unless the user has set their number, the kernel measures the cost on many more draws:
        then a gap of 1% is neither lost in noise nor flattered by the estimates' own draws.
        """
        run, count = self._run, self.replications
        compiled = run.engine == "compiled"
        if compiled and self._system.random and self._settings.replications is None:
            seconds = min(_BULK_SECONDS, (run.options.time_limit or math.inf) / 40)
            count = max(
                count_replications(self._system, run.engine, seconds, 0, _MOST_IN_BULK), count
            )
        if count == len(so_far.costs) and not (compiled and so_far is seen):
            return so_far
        return self._system.outcome(
            rules, run.options.seed, Block.OBSERVING.take(count), run.engine
        )


def _refuse_impossible(rows: pd.DataFrame) -> None:
    """Refuse a figure that cannot be, which only an edit can have stored."""
    values = rows["value"]
    wrong = ~np.isfinite(values) | (rows["parameter"].isin(_NEVER_NEGATIVE) & (values < 0))
    for row in rows[wrong].head(1).to_dict("records"):
        least = ", of 0 or more" if row["parameter"] in _NEVER_NEGATIVE else ""
        raise HybridError(
            f"In the table `parameters`, {row['parameter']} of {row['product']} at {row['site']} "
            f"has the value {row['value']}. Give it a number{least}, and resume."
        )


def _fill_gaps(figures: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(figures), fallback, figures)
