"""Sharing out what is scarce: a short stock among its routes, or a vehicle's spare room.

SimPy runs these functions as they are; the kernel compiles them.
"""

from typing import Any

from sim_models.network.arithmetic import TOLERANCE, round_down_to

Figures = Any  # one for each claimant: a list, or an array in compiled code

LEAST_FLOW = 1e-9  # stands for a mean flow of 0, at which any shortfall lasts for ever
_ROUNDING = 1e-9


def ration(
    given: Figures,
    wanted: Figures,
    flows: Figures,
    weights: Figures,
    units: Figures,
    available: float,
    turn: int,
) -> float:
    """Fill in `given`, so that all lack the same number of periods of their flow; return that.

    One piece given takes its `weight` of what is available. A claimant with a unit gets whole
    units; the last of those go to whoever is shortest, and in a tie to the first from `turn` on.
    """
    count, periods = len(wanted), periods_short(wanted, flows, weights, available)
    for claim in range(count):
        share = wanted[claim] - periods * flows[claim] if weights[claim] else wanted[claim]
        given[claim] = round_down_to(max(share, 0.0), units[claim])
        available -= weights[claim] * given[claim]
    while available > _ROUNDING:
        shortest, longest_wait, extra = -1, 0.0, 0.0
        for place in range(count):
            claim = (turn + place) % count
            missing = wanted[claim] - given[claim]
            if missing < TOLERANCE or missing <= longest_wait * flows[claim] * (1 + _ROUNDING):
                continue
            more = min(missing, units[claim] if units[claim] else available / weights[claim])
            if more >= TOLERANCE and more * weights[claim] <= available + TOLERANCE:
                shortest, longest_wait, extra = claim, missing / flows[claim], more
        if shortest < 0:
            break
        given[shortest] += extra
        available -= weights[shortest] * extra
    return periods


def periods_short(wanted: Figures, flows: Figures, weights: Figures, available: float) -> float:
    """The common shortfall in periods, by water-filling: whoever wants less than it drops out."""
    periods = 0.0
    while True:
        total = flow = 0.0
        for claim in range(len(wanted)):
            if wanted[claim] > periods * flows[claim]:
                total += weights[claim] * wanted[claim]
                flow += weights[claim] * flows[claim]
        if flow == 0 or (total - available) / flow <= periods:
            return periods
        periods = (total - available) / flow
