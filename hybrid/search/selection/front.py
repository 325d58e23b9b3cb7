"""Pareto fronts: which points are on one, and which of them a user wants."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from hybrid.core.errors import UsageError
from hybrid.core.intervals import Estimate
from hybrid.search.problem.objectives import (
    Limits,
    Means,
    Objective,
    Objectives,
    parse_constraints,
    parse_objectives,
)
from sim_models.arrays import Flags, Floats

_SEASON_AXES = (("gmroi", "max"), ("service_level", "max"))
_COST_AXES = (("cost", "min"), ("fill_rate", "max"))


class _Measured(Protocol):
    """A point of a stored front."""

    @property
    def point(self) -> int: ...

    @property
    def measures(self) -> Mapping[str, Estimate]: ...


Choice = TypeVar("Choice", bound=_Measured)


def losses_of(objectives: Objectives, points: Sequence[Means]) -> Floats:
    """A row for each point, and a column for each objective."""
    return np.array([[each.loss(means) for each in objectives.terms] for means in points])


def dominance(losses: Floats) -> Flags:
    """Whether the row's point is no worse than the column's in any objective, and better in one."""
    no_worse = (losses[:, None] <= losses[None, :]).all(axis=2)
    return np.asarray(no_worse & ~no_worse.T)


def undominated(objectives: Objectives, points: Sequence[Means]) -> list[int]:
    """The places of the points that no other beats. Of equal ones, the first stays."""
    losses = losses_of(objectives, points)
    repeats = np.triu((losses[:, None] == losses[None, :]).all(axis=2), 1)
    return np.flatnonzero(~(dominance(losses) | repeats).any(axis=0)).tolist()


def axes(facts: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The measures that a stored run's front trades, each with `min` or `max`."""
    usual = _SEASON_AXES if facts["model"] == "season" else _COST_AXES
    objectives = parse_objectives(facts["options"], usual, front=True)
    return [(each.measure, each.sense) for each in objectives.terms]


def pick(choices: Sequence[Choice], wanted: Limits, objective: tuple[str, str]) -> Choice:
    """The point of that number, or the best in the objective among those within the limits."""
    if isinstance(wanted, str) and wanted.strip().isdecimal():
        if not 1 <= int(wanted) <= len(choices):
            raise UsageError(f"The front has points 1 to {len(choices)}, and no point {wanted}.")
        return choices[int(wanted) - 1]
    if isinstance(wanted, str):
        wanted = re.split(r",(?=[^<>]*[a-z_\]]\s*[<>]=)", wanted)
    limits = parse_constraints(wanted)
    objectives = Objectives((Objective.of(*objective),), limits)
    objectives.check(choices[0].measures)
    means = [{name: each.mean for name, each in choice.measures.items()} for choice in choices]
    best = min(range(len(choices)), key=lambda place: objectives.rank(means[place]))
    if objectives.violation(means[best]):
        has = ", ".join(f"{c.measure} {means[best][c.measure]:.4g}" for c in limits)
        raise UsageError(
            f"No point of the front has {' and '.join(map(str, limits))}. The nearest is "
            f"point {choices[best].point}, with {has}. Ease the limit, or search again with it as "
            "a constraint."
        )
    return choices[best]
