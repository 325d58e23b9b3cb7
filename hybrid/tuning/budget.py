"""How long a step of the tuning may go on."""

from collections.abc import Callable


class Budget:
    """Seconds by a given watch: the wall clock under a time limit, and else a count of the work
    done, which makes a run repeat exactly on any machine."""

    def __init__(self, seconds: float, watch: Callable[[], float]) -> None:
        self.seconds = max(seconds, 0.0)
        self._watch = watch
        self._start = watch()

    @property
    def remaining(self) -> float:
        return max(self.seconds - (self._watch() - self._start), 0.0)

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return 1 - self.remaining / self.seconds if self.seconds else 1.0

    def portion(self, fraction: float) -> "Budget":
        """That fraction of what is left, counted from now."""
        return Budget(fraction * self.remaining, self._watch)
