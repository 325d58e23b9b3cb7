"""Candidate rules, and the ways to choose among them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybrid.core.clock import Clock
from hybrid.tuning.descent import BOLD, FINE, descend
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.targets import TOLERANCE, fill_rates
from sim_models.network.rules import Rules


@dataclass(frozen=True, eq=False)
class Candidate:
    rules: Rules
    label: str
    source: int | None = None  # which of an iteration's plans it came from


def ranked(
    objective: SampleObjective, candidates: Sequence[Candidate], budget: Clock
) -> list[Candidate]:
    """By their scores on common draws, best first; equals keep their order."""
    if len(candidates) < 2:
        return list(candidates)
    draws = objective.draws(objective.affordable(budget.remaining / len(candidates), 16, 2048))
    scores = [objective.scores(candidate.rules, draws).mean() for candidate in candidates]
    return [candidates[place] for place in np.argsort(_rounded(scores), kind="stable")]


def cheaper(objective: SampleObjective, old: Rules, new: Rules, budget: Clock) -> Rules:
    return ranked(objective, [Candidate(old, ""), Candidate(new, "")], budget)[0].rules


def race(objective: SampleObjective, candidates: Sequence[Candidate], budget: Clock) -> Candidate:
    """Successive halving: tune them all briefly, drop the worse half, and go on."""
    heats = max(math.ceil(math.log2(len(candidates))), 1)
    for heat in range(heats):
        this_heat, tuned = budget.portion(1 / (heats - heat)), []
        for place, each in enumerate(candidates):
            share = this_heat.portion(0.9 / (len(candidates) - 0.9 * place))
            rules = descend(objective, each.rules, share.portion(0.9), FINE if heat else BOLD)
            tuned.append(replace(each, rules=cheaper(objective, each.rules, rules, share)))
        candidates = ranked(objective, tuned, this_heat)[: math.ceil(len(tuned) / 2)]
    return candidates[0]


def best(objective: SampleObjective, candidates: Sequence[Candidate], budget: Clock) -> Candidate:
    """The cheapest of those that meet the targets or, failing that, come nearest to them."""
    if not objective.targets or len(candidates) < 2:
        return ranked(objective, candidates, budget)[0]
    draws = objective.draws(objective.affordable(budget.remaining / len(candidates), 32, 4096))
    outcomes = [objective.outcome(candidate.rules, draws) for candidate in candidates]
    shortfalls = [objective.targets.shortfall(fill_rates(outcome)) for outcome in outcomes]
    return candidates[leader(shortfalls, [outcome.costs.mean() for outcome in outcomes])]


def leader(shortfalls: Sequence[float], costs: Sequence[float]) -> int:
    """Where no candidate meets the targets, a hair's breadth of service isn't worth any price."""
    allowed = min(shortfalls) + 2 * TOLERANCE if min(shortfalls) else 0.0
    return min(
        (place for place, shortfall in enumerate(shortfalls) if shortfall <= allowed),
        key=_rounded(costs).__getitem__,
    )


def _rounded(costs: Sequence[float]) -> list[float]:
    """So that the same orders, written in two ways, cost the same."""
    return [float(f"{cost:.9g}") for cost in costs]
