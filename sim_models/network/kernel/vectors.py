"""Operations on one figure of every run. Unlike NumPy's, they allocate nothing when compiled."""

import numpy as np

from sim_models.arrays import Floats
from sim_models.compiling import never_inline, step


@step
def fill(target: Floats, value: float) -> None:
    never_inline()
    for run in range(len(target)):
        target[run] = value


@step
def copy(target: Floats, source: Floats) -> None:
    never_inline()
    for run in range(len(target)):
        target[run] = source[run]


@step
def gather(target: Floats, source: Floats, indexes: np.ndarray) -> None:
    never_inline()
    for run in range(len(target)):
        target[run] = source[indexes[run]]


@step
def add(target: Floats, factor: float, source: Floats) -> None:
    never_inline()
    for run in range(len(target)):
        target[run] += factor * source[run]


@step
def any_reach(source: Floats, least: float) -> bool:
    never_inline()
    count = 0
    for run in range(len(source)):
        count += source[run] >= least
    return count > 0


@step
def total(source: Floats, runs: int) -> float:
    """The sum over the first runs; the others only fill the batch."""
    never_inline()
    result = 0.0
    for run in range(runs):
        result += source[run]
    return result
