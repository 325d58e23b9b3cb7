"""The time that a run has left."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Clock:
    """A stopwatch with a limit, counting from its creation. Without a limit it never expires.

    Its `watch` may count work done in place of time, which makes a run repeat on any machine.
    """

    def __init__(
        self, limit: float | None = None, watch: Callable[[], float] | None = None
    ) -> None:
        self.limit = math.inf if limit is None else max(limit, 0.0)
        self._watch = watch or time.monotonic
        self._started = self._watch()

    @property
    def limited(self) -> bool:
        return math.isfinite(self.limit)

    @property
    def elapsed(self) -> float:
        return self._watch() - self._started

    @property
    def remaining(self) -> float:
        return max(self.limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.elapsed >= self.limit

    @property
    def progress(self) -> float:
        """The share of the limit that has passed, from 0 to 1."""
        return min(self.elapsed / self.limit, 1.0) if self.limit else 1.0

    def portion(self, fraction: float) -> "Clock":
        """A clock for one step, which gets this fraction of what is left."""
        return Clock(self.remaining * fraction if self.limited else None, self._watch)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time spent inside the block uncounted."""
        before = self._watch()
        try:
            yield
        finally:
            self._started += self._watch() - before
