"""The replications and the time that a search may spend."""

import math

from hybrid.core.clock import Clock

FINAL_SHARE = 0.1  # of both, kept for the last round
_PATIENCE = 3  # a budget gives way to the clock only when the pace is this many times too slow


class Allowance:
    """`size` is how many replications the search can expect before the last round, and
    `progress` how far it has come, from 0 to 1. Searches see the clock only through these two,
    and they are stored with each evaluation, so that a timed search can be replayed too."""

    def __init__(self, budget: int | None, clock: Clock) -> None:
        self.budget = math.inf if budget is None else budget
        self.spent = 0
        self.progress = 0.0
        self.size = self._planned if budget else 1.0
        self.hurried = False
        self._clock = clock
        self._began = clock.elapsed
        self._reserve = clock.remaining * FINAL_SHARE if clock.limited else 0.0
        self._simulated = 0

    @property
    def pace(self) -> float:
        """Replications a second, overheads included; 0 until some have been simulated."""
        return self._simulated / max(self._clock.elapsed - self._began, 1e-9)

    def room(self, final: bool) -> float:
        """The replications left in the budget, for the search or for the last round."""
        return (self.budget if final else self._planned) - self.spent

    def affordable(self, final: bool) -> float:
        """The replications for which there is time, at the pace so far."""
        if not (self._clock.limited and self._simulated):
            return math.inf
        return self.pace * max(self._clock.remaining - (0.0 if final else self._reserve), 0.0)

    def spend(self, replications: int) -> None:
        self.spent += replications
        self._simulated += replications

    def forecast(self) -> None:
        patience = _PATIENCE if math.isfinite(self.budget) else 1
        in_time = self.spent + patience * self.affordable(final=False)
        self.hurried |= in_time < self._planned
        self.size = min(self._planned, in_time)
        self.progress = min(max(self.progress, self.spent / self.size), 1.0)

    @property
    def _planned(self) -> float:
        return max(self.budget * (1 - FINAL_SHARE), 1.0)
