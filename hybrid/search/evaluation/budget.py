"""The replications and the time that a search may spend."""

import math

from hybrid.core.clock import Clock

SEARCH_SHARE = 0.9  # of both; the rest is kept for the last round
_PATIENCE = 3  # a budget gives way to the clock only when the pace is this many times too slow


class EvaluationBudget:
    """What a search has spent, and may still spend.

    `size` is how many replications it can expect before the last round, and `progress` how far it
    has come, from 0 to 1. Searches see the clock only through these two. They are stored with each
    evaluation, so that a timed search can be replayed too.
    """

    def __init__(self, replications: int | None, clock: Clock) -> None:
        self._total = math.inf if replications is None else replications
        self._planned = max(self._total * SEARCH_SHARE, 1.0)
        self._clock, self._search_clock = clock, clock.portion(SEARCH_SHARE)
        self.size = self._planned if replications else 1.0
        self.spent = self._simulated = 0  # they differ by what was replayed
        self.progress = 0.0
        self.cut_by_time = False

    @property
    def pace(self) -> float:
        """Replications a second, overheads included; 0 until some have been simulated."""
        return self._simulated / max(self._search_clock.elapsed, 1e-9)

    def remaining(self, final: bool) -> float:
        """The replications left, for the search or for the last round."""
        return (self._total if final else self._planned) - self.spent

    def affordable_replications(self, final: bool) -> float:
        """The replications for which there is time, at the pace so far."""
        clock = self._clock if final else self._search_clock
        return self.pace * clock.remaining if self._simulated else math.inf

    def spend(self, replications: int) -> None:
        self.spent += replications
        self._simulated += replications
        patience = _PATIENCE if math.isfinite(self._total) else 1
        in_time = self.spent + patience * self.affordable_replications(final=False)
        self.cut_by_time |= in_time < self._planned
        self.size = min(self._planned, in_time)
        self.progress = min(max(self.progress, self.spent / self.size), 1.0)
