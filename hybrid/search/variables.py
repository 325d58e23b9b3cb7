"""The variables of a search."""

from dataclasses import dataclass

Point = dict[str, float]


@dataclass(frozen=True)
class Real:
    low: float
    high: float
    start: float | None = None


@dataclass(frozen=True)
class Integer:
    low: int
    high: int
    start: int | None = None


Variable = Real | Integer
