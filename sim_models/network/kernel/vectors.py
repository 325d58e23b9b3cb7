"""Operations on one figure of every run. Unlike NumPy's, they allocate nothing when compiled."""

from sim_models.arrays import Floats, Indexes
from sim_models.network.kernel.routines import routine


@routine
def fill(target: Floats, value: float) -> None:
    for run in range(len(target)):
        target[run] = value


@routine
def copy(target: Floats, source: Floats) -> None:
    for run in range(len(target)):
        target[run] = source[run]


@routine
def gather(target: Floats, source: Floats, indexes: Indexes) -> None:
    for run in range(len(target)):
        target[run] = source[indexes[run]]


@routine
def add(target: Floats, factor: float, source: Floats) -> None:
    for run in range(len(target)):
        target[run] += factor * source[run]


@routine
def any_reach(source: Floats, least: float) -> bool:
    count = 0
    for run in range(len(source)):
        count += source[run] >= least
    return count > 0


@routine
def total(source: Floats, runs: int) -> float:
    """The sum over the first runs; the others only fill the batch."""
    result = 0.0
    for run in range(runs):
        result += source[run]
    return result
