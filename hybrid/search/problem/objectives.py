"""What a search is after: measures to minimize or maximize, goals, and constraints."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hybrid.core.errors import UsageError

Terms = str | Iterable[str] | Mapping[str, float] | None
Limits = str | Iterable[str] | Mapping[str, str | tuple[float | None, float | None]] | None
Means = Mapping[str, float]


@dataclass(frozen=True)
class Objective:
    """A measure times its weight, which is negative if more is better; or its distance from a
    goal, as a share of that goal."""

    measure: str
    weight: float = 1.0
    goal: float | None = None

    @classmethod
    def of(cls, measure: str, sense: str) -> "Objective":
        return cls(measure, 1.0 if sense == "min" else -1.0)

    @property
    def sense(self) -> str:
        return "min" if self.weight > 0 else "max"

    def loss(self, means: Means) -> float:
        if self.goal is None:
            return self.weight * means[self.measure]
        return abs(means[self.measure] - self.goal) / (abs(self.goal) or 1.0)


@dataclass(frozen=True)
class Constraint:
    """A limit on a measure's mean."""

    measure: str
    limit: float
    at_least: bool

    @classmethod
    def parse(cls, text: str) -> "Constraint":
        parts = re.fullmatch(r"(.+?)(>=|<=)([^<>=]+)", text, re.DOTALL)
        if not parts:
            raise UsageError(
                f"The constraint {text!r} is not understood. Write it like 'fill_rate>=0.95' or "
                "'cost<=5000', in quotes on a command line."
            )
        return cls(parts[1].strip(), _number(parts[3], text), parts[2] == ">=")

    def excess(self, means: Means) -> float:
        """How far the limit is broken; negative if it is kept."""
        over = means[self.measure] - self.limit
        return -over if self.at_least else over

    def __str__(self) -> str:
        return f"{self.measure} {'>=' if self.at_least else '<='} {self.limit:g}"


@dataclass(frozen=True)
class Objectives:
    """All terms and constraints.

    The terms are summed, unless a search is to find the `front` between them.
    """

    terms: tuple[Objective, ...]
    constraints: tuple[Constraint, ...] = ()
    front: bool = False

    def loss(self, means: Means) -> float:
        """The one figure to minimize; on a front, the first objective."""
        return sum(objective.loss(means) for objective in self.summed)

    def value(self, means: Means) -> float:
        """The loss as users know it: positive again, where all is to be maximized."""
        maximized = all(objective.weight < 0 for objective in self.summed)
        return -self.loss(means) if maximized else self.loss(means)

    def violation(self, means: Means) -> float:
        return sum(
            max(each.excess(means), 0.0) / (abs(each.limit) or 1.0) for each in self.constraints
        )

    def rank(self, means: Means) -> tuple[float, float]:
        """A key that sorts the feasible first, by loss."""
        return self.violation(means), self.loss(means)

    def check(self, measures: Collection[str]) -> None:
        named = [each.measure for each in self.terms]
        for name in named + [each.measure for each in self.constraints]:
            if name not in measures:
                raise UsageError(
                    f"There is no measure called {name!r}. Choose among: {', '.join(measures)}."
                )

    @property
    def summed(self) -> tuple[Objective, ...]:
        return self.terms[:1] if self.front else self.terms


def parse_objectives(
    options: Mapping[str, Any], usual: Sequence[tuple[str, str]], front: bool
) -> Objectives:
    """Read `minimize`, `maximize`, `goals` and `constraints`.

    The model's `usual` measures and senses fill in for missing objectives: a front needs two.
    """
    objectives = [
        *(_parse_weighted(text, 1.0) for text in as_texts(options["minimize"])),
        *(_parse_weighted(text, -1.0) for text in as_texts(options["maximize"])),
        *map(_parse_goal, as_texts(options["goals"])),
    ]
    if front and len(objectives) < 2 and len(usual) < 2:
        raise UsageError(
            "A front needs two objectives. Return a dict of outputs, and name two of them with "
            "minimize= and maximize=."
        )
    wanted = 2 if front else 1
    for measure, sense in usual:
        if len(objectives) < wanted and all(each.measure != measure for each in objectives):
            objectives.append(Objective.of(measure, sense))
    return Objectives(tuple(objectives), parse_constraints(options["constraints"]), front)


def parse_constraints(limits: Limits) -> tuple[Constraint, ...]:
    return tuple(map(Constraint.parse, constraint_texts(limits)))


def as_texts(terms: Terms) -> tuple[str, ...]:
    """A name, a list of names or a dict of figures, as `name` and `name=figure` texts."""
    if isinstance(terms, Mapping):
        return tuple(f"{name}={figure}" for name, figure in terms.items())
    if terms is None:
        return ()
    texts = tuple(terms) if isinstance(terms, Iterable) and not isinstance(terms, str) else (terms,)
    if not all(isinstance(text, str) for text in texts):
        raise UsageError(f"{terms!r} names no measure. Give a name, a list of names, or a dict.")
    return texts


def constraint_texts(limits: Limits) -> tuple[str, ...]:
    """Texts such as `fill_rate>=0.95`, also from a dict of (low, high) pairs or of `>=0.95`."""
    if not isinstance(limits, Mapping):
        return as_texts(limits)
    texts = []
    for name, limit in limits.items():
        if isinstance(limit, str):
            texts.append(name + limit)
        elif isinstance(limit, tuple | list) and len(limit) == 2:
            sides = zip((">=", "<="), limit, (-math.inf, math.inf), strict=True)
            texts += [f"{name}{sign}{at}" for sign, at, free in sides if at not in (None, free)]
        else:
            raise UsageError(
                f"The constraint on {name!r} is {limit!r}, which does not say which side is meant. "
                "Give (low, high), with None for an open side, or a text such as '>=0.95'."
            )
    return tuple(texts)


def _parse_weighted(text: str, sign: float) -> Objective:
    name, given, figure = text.rpartition("=")
    if not given:
        return Objective(text.strip(), sign)
    weight = _number(figure, text)
    if not weight:
        raise UsageError(f"{text!r} has a weight of 0. Give it a weight, or leave it out.")
    return Objective(name.strip(), sign * weight)


def _parse_goal(text: str) -> Objective:
    name, given, figure = text.rpartition("=")
    if not given:
        raise UsageError(f"The goal {text!r} has no target. Write it like 'fill_rate=0.95'.")
    return Objective(name.strip(), goal=_number(figure, text))


def _number(figure: str, text: str) -> float:
    figure = figure.strip()
    try:
        number = float(figure[:-1]) / 100 if figure.endswith("%") else float(figure)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise UsageError(f"{figure!r} in {text!r} is not a number. Write it like 0.95 or 95%.")
    return number
