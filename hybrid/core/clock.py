"""The time that a run has left."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    """Counts from its creation. Without a limit it never expires."""

    def __init__(self, limit: float | None = None) -> None:
        self.limit = math.inf if limit is None else limit
        self._started = time.monotonic()

    @property
    def limited(self) -> bool:
        return math.isfinite(self.limit)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return max(self.limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.elapsed >= self.limit

    def portion(self, fraction: float) -> "Clock":
        """A clock for one step, which gets this fraction of what is left."""
        return Clock(self.remaining * fraction if self.limited else None)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Time spent inside is not counted."""
        before = time.monotonic()
        try:
            yield
        finally:
            self._started += time.monotonic() - before
