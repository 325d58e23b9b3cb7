"""When a solve has to end."""

import math
import time


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def limited(self) -> bool:
        return math.isfinite(self._end)

    @property
    def remaining(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def portion(self, fraction: float) -> "Deadline":
        return Deadline(self.remaining * fraction)

    def less(self, seconds: float) -> "Deadline":
        return Deadline(self.remaining - seconds)
