"""What a run tells its caller as it goes."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Started:
    """A run has begun."""

    run: int
    scenario: str
    method: str


@dataclass(frozen=True)
class Notice:
    """Something that the user should know, which is no fault."""

    text: str


@dataclass(frozen=True)
class Step:
    """What is being done now, how far it has come, and the best objective so far."""

    label: str
    done: float = 0
    total: float | None = None
    best: float | None = None


@dataclass(frozen=True)
class Iteration:
    """A finished iteration: a row of the table `iterations`."""

    iteration: int
    simulated: float
    label: str = ""
    objective: float | None = None
    predicted: float | None = None
    half_width: float | None = None
    fill_rate: float | None = None
    seconds: float | None = None
    solver_status: str | None = None
    gap: float | None = None
    simpy_cost: float | None = None
    kernel_cost: float | None = None


Event = Started | Notice | Step | Iteration
Progress = Callable[[Event], None]


def silent(event: Event) -> None:
    """The progress of a caller who doesn't listen."""


def compiling(progress: Progress) -> Callable[[int, int], None]:
    """What the compiler calls with so many of its steps done, of so many."""
    return lambda done, total: progress(Step("Compiling the simulation", done, total))
