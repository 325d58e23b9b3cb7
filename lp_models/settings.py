"""A user's settings for the solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class SolverSettings:
    """The solver and its options, by its own names. Without a `mip_gap`, a MIP ends at a proof."""

    mip_gap: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    name: str | None = None  # one of Pyomo's solvers, in place of HiGHS; for a user's own model
