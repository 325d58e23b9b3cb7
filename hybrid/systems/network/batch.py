"""Several sets of rules in one call of the kernel, whose runs are cheapest 64 at a time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sim_models.network.outcome import Outcome
from sim_models.network.rules import Changes, Rules

if TYPE_CHECKING:
    from sim_models.network.kernel import Kernel


def outcomes(
    kernel: "Kernel", candidates: Sequence[Rules], seed: int, replications: range
) -> list[Outcome]:
    """As `kernel.run` gives for each, but that `site_costs` may be left empty."""
    first = candidates[0]
    if len(candidates) == 1 or len(replications) >= kernel.width:
        return [kernel.run(rules, seed, replications) for rules in candidates]
    cells = np.array([rules.cells.ravel() for rules in candidates])
    blank = np.isnan(cells)
    if (blank != blank[0]).any():  # rules of different forms are no variants of each other
        return [kernel.run(rules, seed, replications) for rules in candidates]
    varied = np.flatnonzero((cells != cells[0]).any(axis=0) & ~blank[0])
    numbers = np.tile(np.array(replications, np.int64), (len(candidates), 1))
    joined = kernel.variants(first, Changes(varied, cells[:, varied]), seed, numbers)
    parts = (
        np.split(all_, len(candidates)) for all_ in (joined.costs, joined.demand, joined.served)
    )
    return [
        Outcome(costs, demand, served, joined.site_costs[:0])
        for costs, demand, served in zip(*parts, strict=True)
    ]
