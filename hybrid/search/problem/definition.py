"""The two sides of the interface: a noisy problem, and what is learnt of one point of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from hybrid.search.problem.objectives import Objectives
from hybrid.search.problem.space import Space
from hybrid.search.problem.variables import Point
from sim_models.arrays import Floats

# Each measure as [point, replication]. A replication has the same draws for every point.
Simulate = Callable[[Sequence[Point], range], Mapping[str, Floats]]


@dataclass(frozen=True)
class SearchProblem:
    """Variables, objectives, and the simulation that links them."""

    space: Space
    objectives: Objectives
    simulate: Simulate


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A point's measures over some replications."""

    position: Floats  # in the unit cube, after rounding and repair
    values: Floats  # of the variables
    replications: range
    means: dict[str, float]
    standard_errors: dict[str, float]  # 0 after a single replication
