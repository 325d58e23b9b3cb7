"""How long a stage may go on."""

from dataclasses import dataclass, field
from threading import Event
from typing import Self

from hybrid.core.clock import Clock

_SLOWEST = 3.0  # a machine this much slower than the work's count still gets the same batches


@dataclass
class Meter:
    """The work done, in the seconds that one core would take."""

    seconds: float = 0.0
    cut: bool = False  # whether a time limit has shortened any stage
    halt: Event = field(default_factory=Event)  # after Ctrl-C, it ends the work on every thread

    def read(self) -> float:
        return self.seconds


class Budget:
    """An amount of work, so that a run repeats on any machine. A time limit can cut it short."""

    def __init__(self, meter: Meter, work: float, wall: float) -> None:
        self.meter, self.work, self.wall = meter, Clock(work, meter.read), Clock(wall)

    @property
    def remaining(self) -> float:
        if self.meter.halt.is_set():
            return 0.0
        in_time = _SLOWEST * self.wall.remaining
        self.meter.cut |= in_time < self.work.remaining
        return min(self.work.remaining, in_time)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def progress(self) -> float:
        """The share that is spent.

        The time counts only once it is the tighter limit, and half gone.
        """
        if self.wall.progress > max(self.work.progress, 0.5):
            self.meter.cut = True
            return self.wall.progress
        return self.work.progress

    def until(self, share: float) -> Self:
        """A stage that ends when this share of the whole is spent."""
        work, wall = (share * clock.limit - clock.elapsed for clock in (self.work, self.wall))
        return type(self)(self.meter, work, wall)

    def rest(self, share: float = 1.0) -> Self:
        """A stage with this share of what is left."""
        return type(self)(self.meter, share * self.work.remaining, share * self.wall.remaining)
