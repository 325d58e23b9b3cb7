"""What the driver needs of a simulation and a planner."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from hybrid.coupling.values import Values
from hybrid.progress import Iteration
from hybrid.search.problem.variables import Point, Variable
from hybrid.systems.base import AnyRules


@dataclass(frozen=True)
class Defaults:
    """The values of the options that the user leaves out."""

    iterations: int
    tolerance: float
    answer: str


@dataclass(frozen=True)
class PlanningResult:
    """A plan, as rules and as the planner's figures."""

    rules: AnyRules
    label: str
    objective: float
    predicted: float | None  # the cost that the objective stands for
    status: str
    gap: float | None
    costs_by_kind: Mapping[str, float]
    plan: Any = None  # whatever else the models want back, with the simulation of these rules


@dataclass(frozen=True)
class SimulationResult:
    """What a simulation of some rules found."""

    row: Iteration  # with what the simulation can say of it
    estimates: Values  # the parameters, as this simulation alone would have them
    costs_by_kind: Mapping[str, float]


class CoupledModels(Protocol):
    """A simulation and a planner. They never meet: each is handed what the database holds."""

    defaults: Defaults

    @property
    def replications(self) -> int:
        """The number of replications in an iteration."""

    @property
    def variables(self) -> Mapping[str, Variable]:
        """What an outer loop may move."""

    def starting_rules(self) -> tuple[AnyRules, str]:
        """The rules of iteration 0, and their label."""

    def prior(self) -> Values:
        """The parameters that are known before any simulation."""

    def without_feedback(self) -> Values | None:
        """What `once` plans with; None if that takes a simulation of the starting rules."""

    def plan(self, parameters: Values, iteration: int) -> PlanningResult: ...

    def simulate(
        self, rules: AnyRules, iteration: int, given: Values, planned: PlanningResult | None
    ) -> SimulationResult:
        """Simulate the rules, always on the same draws, so that equal rules give equal figures."""

    def still_costs(self, rules: AnyRules, cost: float) -> bool:
        """Whether the simulation gives these rules the cost that it gave before a resume."""

    def at_point(self, parameters: Values, point: Point) -> Values:
        """The parameters with the variables at these values."""

    def complete(self, parameters: Values, keep: Collection[str] = ()) -> Values:
        """The parameters, with those that follow from others worked out anew, except those to
        `keep`.
        """

    def figures(self, rules: AnyRules, parameters: Values) -> tuple[Values, Values]:
        """The figures of the rules, and of the parameters, that must come to rest."""

    def cost_rests(self, before: Iteration, last: Iteration, tolerance: float) -> bool:
        """Whether the last step moved the simulated cost little enough."""

    def parameter_rows(self, parameters: Values) -> pd.DataFrame: ...

    def read_parameters(self, rows: pd.DataFrame) -> Values: ...
