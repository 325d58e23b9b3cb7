"""What the controller needs of a model: rules as tables, replications, and a space to search."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Protocol, runtime_checkable

from hybrid.progress import Progress, silent
from hybrid.search.problem.variables import Point, Variable
from sim_models.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

Engine = Literal["simpy", "compiled"]
Sense = Literal["min", "max"]
Arrays = dict[str, Floats]
AnyRules = Any  # each model has a type of its own


@dataclass(frozen=True)
class SearchSpace:
    """A model's decisions as variables, whose `start`s stand for the starting rules."""

    variables: Mapping[str, Variable]
    rules_at: Callable[[Point], AnyRules]
    repair: Callable[[Point], Point] | None = None


class System(Protocol):
    """A scenario's model behind one interface. It can be pickled, to travel to workers."""

    @property
    def loops(self) -> tuple[str, ...]:
        """The built-in loops that apply; the first is the default."""

    @property
    def objectives(self) -> tuple[tuple[str, Sense], ...]:
        """The measure to optimize, then the one that `nsga2` trades against it."""

    @property
    def engines(self) -> tuple[Engine, ...]:
        """The engines that can run it."""

    def seconds_per_replication(self, engine: Engine) -> float:
        """A rough time from the model's size, never from a clock. It sets chunks and defaults."""

    def prepare(self, engine: Engine, progress: Progress = silent) -> None:
        """Load the engine, and announce a compile if one is needed."""

    def starting_rules(self) -> AnyRules:
        """The scenario's own rules, else ones derived from its data."""

    def within_horizon(self, rules: AnyRules) -> AnyRules:
        """Rules that may reach into a run-out, cut to this system's periods."""

    def rules_table(self, rules: AnyRules) -> "pd.DataFrame": ...

    def read_rules(self, table: "pd.DataFrame") -> AnyRules:
        """The inverse of `rules_table`. A faulty table raises ScenarioError."""

    def measure(
        self, candidates: Sequence[AnyRules], seed: int, replications: range, engine: Engine
    ) -> dict[str, Floats]:
        """Each measure as [candidate, replication], all candidates on the same draws."""

    def search_space(self, around: AnyRules | None = None) -> SearchSpace:
        """The variables to search; with `around`, changes to those rules."""

    def details(self, rules: AnyRules, seed: int, seconds: float) -> dict[str, "pd.DataFrame"]:
        """Tidy tables of what happens under the rules, as far as so many seconds allow."""


@runtime_checkable
class Itemized(Protocol):
    """A system that can say where its costs and shortages fall."""

    @property
    def random(self) -> bool: ...

    def itemize(
        self, candidates: Sequence[AnyRules], seed: int, replications: range, engine: Engine
    ) -> tuple[list[Arrays], Arrays]:
        """Each candidate's measures by replication, and the first one's sums for `breakdown`."""

    def breakdown(self, sums: Arrays, count: int) -> dict[str, "pd.DataFrame"]: ...


def is_random(system: System) -> bool:
    return not isinstance(system, Itemized) or system.random
