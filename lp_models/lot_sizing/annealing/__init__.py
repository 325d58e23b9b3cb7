"""Simulated annealing on a plan's flows, compiled. It proposes calendars, for the LP to price."""

import hashlib
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from random import random, seed

from numba import njit, typeof

from lp_models.lot_sizing.annealing.changes import propose
from lp_models.lot_sizing.annealing.compiling import OPTIONS
from lp_models.lot_sizing.annealing.flows import Flows, Layout, no_flows
from lp_models.lot_sizing.annealing.ledger import below, conclude, rise_in_cost
from lp_models.lot_sizing.annealing.settling import settle_all

__all__ = ["Layout", "annealer"]

PROMPT = 0.35  # how often some stocks are settled with new lots, just in time


@cache
def annealer() -> Callable[[Flows, int, float, int], object]:
    """Compiles it, or loads it from the cache."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    version = int(hashlib.sha256(sources).hexdigest()[:12], 16)

    def anneal(flows: Flows, changes: int, temperature: float, draws: int) -> int:
        """Tries that many changes to the flows, and keeps each by Metropolis's rule."""
        seed(draws)
        search = flows.search[0]
        for _ in range(changes):
            search.change += 1
            search.prompt = below(1 << 20) & below(1 << 20) if random() < PROMPT else 0
            propose(flows)
            rise = rise_in_cost(flows) if settle_all(flows) else math.inf
            conclude(flows, rise < -temperature * math.log(1.0 - random()))
        return version  # Numba's cache notices a new closure, but no edit to another file

    signature = tuple(map(typeof, (no_flows(), 0, 0.0, 0)))
    try:
        return njit(signature, cache=True, **OPTIONS)(anneal)
    except Exception:  # nowhere to write, or a damaged cache; a real fault is raised again
        return njit(signature, **OPTIONS)(anneal)
