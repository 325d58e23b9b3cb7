"""Several sets of rules on the kernel, on sample paths that are drawn once for them all."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sim_models.network.outcome import Outcome, join_outcomes
from sim_models.network.rules import Changes, Rules

if TYPE_CHECKING:
    from sim_models.network.kernel import Kernel

_WORK_AT_ONCE = 4096  # of Network.work, in each of a batch's runs: its draws then stay in the cache


def outcomes(
    kernel: "Kernel", candidates: Sequence[Rules], seed: int, replications: range
) -> list[Outcome]:
    """Each candidate's outcome, as `kernel.run` gives it."""
    size = kernel.width * max(_WORK_AT_ONCE // kernel.network.work, 1)
    batches = []
    for first in range(0, len(replications), size):
        sample = kernel.draw(seed, replications[first : first + size])
        batches.append([kernel.run_on(rules, sample) for rules in candidates])
    return [join_outcomes(each) for each in zip(*batches, strict=True)]


def outcomes_side_by_side(
    kernel: "Kernel", candidates: Sequence[Rules], seed: int, replications: range
) -> list[Outcome]:
    """Each candidate's outcome, without `site_costs`. Those with few replications share batches."""
    if len(candidates) == 1 or len(replications) >= kernel.width:
        return outcomes(kernel, candidates, seed, replications)
    cells = np.array([rules.cells.ravel() for rules in candidates])
    alike = (cells == cells[0]) | (np.isnan(cells) & np.isnan(cells[0]))
    varied = np.flatnonzero(~alike.all(axis=0))
    sample = kernel.draw(seed, replications)
    together = kernel.variants_on(candidates[0], Changes(varied, cells[:, varied]), sample)
    count = len(replications)
    return [
        Outcome(
            together.costs[own],
            together.demand[own],
            together.served[own],
            together.site_costs[:0],
            horizon_demand=together.horizon_demand[own],
            horizon_served=together.horizon_served[own],
        )
        for own in (slice(first, first + count) for first in range(0, len(together.costs), count))
    ]
