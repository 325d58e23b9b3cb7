"""When a solve has to end."""

import math
from threading import Event
from time import monotonic
from typing import NamedTuple


class Stop(NamedTuple):
    """A deadline, and a way for another thread to end the solve."""

    deadline: float = math.inf  # on the monotonic clock
    request: Event | None = None  # another thread's Ctrl-C

    @property
    def requested(self) -> bool:
        return self.request is not None and self.request.is_set()

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - monotonic(), 0.0)

    @property
    def due(self) -> bool:
        return self.seconds_left == 0

    def after(self, seconds: float) -> "Stop":
        return Stop(monotonic() + seconds, self.request)
