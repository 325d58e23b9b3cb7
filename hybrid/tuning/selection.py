"""Ranking and selection. Each part is judged on its own cost, on draws common to all candidates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.targets import TOLERANCE
from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.model import Parts
from sim_models.network.rules import Rules

_TIE = 1e-9  # the same orders, written in two ways, may differ in cost by this share


@dataclass(frozen=True, eq=False)
class Candidate:
    rules: Rules
    labels: np.ndarray  # [part]: what kind of rules they are

    @classmethod
    def named(cls, rules: Rules, label: str, parts: Parts) -> "Candidate":
        return cls(rules, np.full(parts.count, label, dtype=object))


def composed(parts: Parts, candidates: Sequence[Candidate], choice: Ints) -> Candidate:
    """Each part with the rules of the candidate `choice[part]`."""
    rules, labels = candidates[0].rules.copy(), candidates[0].labels.copy()
    for place, candidate in enumerate(candidates[1:], 1):
        chosen = choice == place
        rules.cells[chosen[parts.of_route]] = candidate.rules.cells[chosen[parts.of_route]]
        labels[chosen] = candidate.labels[chosen]
    return Candidate(rules, labels)


def spliced(parts: Parts, where: Flags, new: Rules, old: Rules) -> Rules:
    """The new rules in these parts, and the old ones in the others."""
    return Rules(np.where(where[parts.of_route, np.newaxis, np.newaxis], new.cells, old.cells))


def differing(objective: SampleObjective, some: Rules, others: Rules) -> Flags:
    """[part]"""
    same = (some.cells == others.cells) | (np.isnan(some.cells) & np.isnan(others.cells))
    return objective.in_parts(~same.all(axis=(1, 2)))


def mean_scores(objective: SampleObjective, rules: Sequence[Rules], budget: Budget) -> Floats:
    """[rules, part]"""
    draws = objective.engine.kept(objective.comparing(budget.remaining / len(rules)))
    return np.array([objective.scores(each, draws).mean(axis=0) for each in rules])


def best(
    objective: SampleObjective,
    candidates: Sequence[Candidate],
    budget: Budget,
    margin: Floats | float = 0.0,
) -> Candidate:
    """The cheapest of those that meet the targets or, failing that, come nearest to them.

    A later candidate must save a `margin` of the cost to replace an earlier one.
    """
    if len(candidates) == 1:
        return candidates[0]
    draws = objective.engine.kept(objective.comparing(budget.remaining / len(candidates)))
    shortfalls, costs = [], []
    for candidate in candidates:
        outcome = objective.outcome(candidate.rules, draws)
        shortfalls.append(objective.targets.shortfalls(outcome))
        costs.append(outcome.part_costs.mean(axis=0))
    handicap = margin * objective.worth(np.min(costs, axis=0, keepdims=True))
    choice = leader(np.array(shortfalls), np.array(costs), handicap)
    return composed(objective.parts, candidates, choice)


def leader(shortfalls: Floats, costs: Floats, margin: Floats | float = 0.0) -> Ints:
    """[part], from figures by [candidate, part]: the first within `margin` of the cheapest.

    Where no candidate meets the targets, a hair's breadth of service isn't worth any price.
    """
    least = np.min(shortfalls, axis=0)
    eligible = np.where(shortfalls <= least + 2 * TOLERANCE * (least > 0), costs, np.inf)
    cheapest = eligible.min(axis=0)
    return (eligible <= cheapest + margin + _TIE * np.abs(cheapest)).argmax(axis=0)


def cheaper(objective: SampleObjective, old: Rules, new: Rules, budget: Budget) -> Rules:
    """The old rules stay unless the new ones save enough to be worth the change."""
    incumbent = Incumbent(objective, old, objective.comparing(budget.remaining / 2))
    incumbent.challenge(new, margin=objective.settings.round_saving)
    return incumbent.rules


@dataclass(frozen=True, eq=False)
class Verdict:
    """By part. A saving is a share of the cost that rules can change."""

    won: Flags
    saving: Floats
    error: Floats  # the saving's standard error


class Incumbent:
    """The best rules so far on one set of draws."""

    def __init__(self, objective: SampleObjective, rules: Rules, draws: range) -> None:
        self._objective, self._draws, self.rules = objective, objective.engine.kept(draws), rules
        self._costs, self._unmet = self._simulated(rules)

    def challenge(self, rules: Rules, margin: float = _TIE, errors: float = 0.0) -> Verdict:
        """Take these rules where they save more than the margin, and than so many errors."""
        objective, targets = self._objective, self._objective.targets
        costs, unmet = self._simulated(rules)
        held = self._costs + targets.charges(self._unmet)  # at today's prices, which move
        savings = (held - costs - targets.charges(unmet)) / (objective.worth(held) + _TIE)
        saving, error = savings.mean(axis=0), savings.std(axis=0) / math.sqrt(len(savings))
        won = saving > np.maximum(margin, errors * error)
        if won.any():
            self.rules = spliced(objective.parts, won, rules, self.rules)
            self._costs = np.where(won, costs, self._costs)
            self._unmet = np.where(won[targets.part], unmet, self._unmet)
        return Verdict(won, saving, error)

    def _simulated(self, rules: Rules) -> tuple[Floats, Floats]:
        outcome = self._objective.outcome(rules, self._draws)
        return outcome.part_costs, self._objective.targets.unmet(outcome)
