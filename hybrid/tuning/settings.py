"""What a caller may set for the default loop, and the steps of its descents."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """The default loop's settings. `effort` multiplies all work, and `off` names what is off."""

    effort: float = 1.0
    off: frozenset[str] = frozenset()

    def uses(self, name: str) -> bool:
        return name not in self.off

    @property
    def thoroughness(self) -> float:
        """How many times the usual replications and patience an optimizer may have."""
        return max(self.effort, 1.0)


@dataclass(frozen=True)
class Steps:
    """A descent's first steps, in units of a parameter's scale, and the part of them left at
    the end. `cell` moves one period's level, and `route` those of all its periods together."""

    cell: float
    route: float
    last: float


# A deep network needs gentle steps, as a product waits for its scarcest component.
STATIONARY = Steps(cell=0.0, route=0.2, last=0.05)
GENTLE = Steps(cell=0.0, route=0.07, last=0.1)
BOLD = Steps(cell=0.15, route=0.15, last=0.05)
FINE = Steps(cell=0.06, route=0.02, last=0.1)
