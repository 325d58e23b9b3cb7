"""The variables of a search."""

import math
import numbers
from dataclasses import dataclass

from hybrid.core.errors import UsageError

Point = dict[str, float]


@dataclass(frozen=True)
class Real:
    """Any number from `low` to `high`. Without a `start`, a search begins in the middle."""

    low: float
    high: float
    start: float | None = None

    def __post_init__(self) -> None:
        _check(self)


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high`, both included."""

    low: int
    high: int
    start: int | None = None

    def __post_init__(self) -> None:
        _check(self)
        if self.low % 1 or self.high % 1 or (self.start or 0) % 1:
            raise UsageError(f"{self} has a fraction. Give whole numbers, or use Real.")


Variable = Real | Integer


def _check(variable: Variable) -> None:
    start = variable.low if variable.start is None else variable.start
    figures = (variable.low, variable.high, start)
    if not all(isinstance(each, numbers.Real) and math.isfinite(each) for each in figures):
        raise UsageError(f"{variable} needs finite numbers: a search scales its moves by them.")
    if variable.low > variable.high:
        raise UsageError(f"{variable} has its low bound above its high one. Swap them.")
    if not variable.low <= start <= variable.high:
        raise UsageError(f"{variable} starts outside its bounds. Move the start or widen them.")
