"""Choosing between rules by one paired test: each part on its own cost, on common draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.objective import SampleObjective
from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.model import Parts
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules

NO_PLAN = -1
NERVOUSNESS = 0.2  # of the value that a moved lot adds to or takes from today's purchases
_BY_CHANCE = 0.025  # of many targets, so many change sides under any change, and veto no saving
_A_CLEAR_WAIT = 0.25  # periods, for the mean unit of a part's firm orders
_TIE = 1e-9  # the same orders, written in two ways, may differ in cost by this share


@dataclass(frozen=True, eq=False)
class Candidate:
    """Rules, and where each part's rules came from."""

    rules: Rules
    labels: np.ndarray  # [part]: what kind of rules they are
    plans: Ints  # [part]: the number of the plan behind them, or NO_PLAN

    @classmethod
    def named(cls, rules: Rules, label: str, parts: Parts, plan: int = NO_PLAN) -> Self:
        return cls(rules, np.full(parts.count, label, dtype=object), np.full(parts.count, plan))

    def with_rules(self, rules: Rules) -> Self:
        return replace(self, rules=rules)

    def replace_parts(self, parts: Parts, where: Flags, other: "Candidate") -> "Candidate":
        """This candidate, with the other in its place in these parts."""
        return Candidate(
            splice(parts, where, other.rules, self.rules),
            np.where(where, other.labels, self.labels),
            np.where(where, other.plans, self.plans),
        )


def splice(parts: Parts, where: Flags, new: Rules, old: Rules) -> Rules:
    """The new rules in these parts, and the old ones in the others."""
    return Rules(np.where(where[parts.of_route, np.newaxis, np.newaxis], new.cells, old.cells))


def differ(objective: SampleObjective, some: Rules, others: Rules) -> Flags:
    """[part]: whether two sets of rules differ there."""
    same = (some.cells == others.cells) | (np.isnan(some.cells) & np.isnan(others.cells))
    return objective.in_parts(~same.all(axis=(1, 2)))


def shortlist(
    objective: SampleObjective, entrants: Sequence[Candidate], count: int, budget: Budget
) -> list[Candidate]:
    """At most `count` candidates, made of each part's cheapest distinct entrants, in the order
    in which those were given."""
    distinct = np.ones((len(entrants), objective.parts.count), dtype=bool)
    for place, entrant in enumerate(entrants):
        for earlier in entrants[:place]:
            distinct[place] &= differ(objective, entrant.rules, earlier.rules)
    scores = np.where(distinct, 0.0, np.inf)
    if count < (most := distinct.sum(axis=0).max(initial=1)):
        draws = objective.engine.keep_draws(
            objective.comparison_draws(budget.remaining / len(entrants))
        )
        for place in np.flatnonzero(distinct.any(axis=1)).tolist():
            scores[place] += objective.scores(entrants[place].rules, draws).mean(axis=0)
    chosen = np.sort(np.argsort(scores, axis=0, kind="stable")[: min(count, most)], axis=0)
    listed = []
    for places in chosen:
        candidate = entrants[0]
        for place in np.unique(places).tolist():
            candidate = candidate.replace_parts(objective.parts, places == place, entrants[place])
        listed.append(candidate)
    return listed


@dataclass(frozen=True, eq=False)
class Verdict:
    """A challenge's result by part. A saving is a share of the cost that rules can change."""

    won: Flags
    saving: Floats
    error: Floats  # the saving's standard error
    outcome: Outcome  # the challenger's


class Incumbent:
    """The best rules so far, on one set of draws. Optimizers and stages all decide by its test.

    While an optimizer is at work, fill rate targets count by their prices. With `strict`, they
    are charged only for what they are missed by; and a target that one side meets and the other
    clearly misses comes before any cost. So one that can be met is never given up to come nearer
    to one that cannot. Before even that come firm orders, which it is often cheaper to starve.
    """

    def __init__(
        self, objective: SampleObjective, rules: Rules, draws: range, *, strict: bool = False
    ) -> None:
        self._objective, self._strict = objective, strict
        self._draws, self.rules = objective.engine.keep_draws(draws), rules
        outcome = objective.outcome(rules, self._draws)
        self.costs, self._unmet, self._marks, self._penalty = self._figures(outcome)
        self._firm_waits = objective.firm_waits(rules)

    @property
    def shortfall(self) -> Floats:
        """[part]: how many targets the rules clearly miss."""
        return self._objective.targets.count(self._marks < 0)

    def challenge(
        self,
        rules: Rules,
        margin: float = 0.0,
        *,
        preferred: bool | Flags = False,
        compulsory: bool = False,
        nervousness: float | Floats = 0.0,
    ) -> Verdict:
        """Take these rules where they clearly pay: where they save the margin, and a standard
        error more. `preferred` rules are taken unless the present ones clearly pay. With
        `nervousness`, they must also save that share of the value that they move in today's
        purchases."""
        objective, targets = self._objective, self._objective.targets
        outcome = objective.outcome(rules, self._draws)
        costs, unmet, marks, penalty = self._figures(outcome)
        if self._strict:
            held, new = self.costs + self._penalty, costs + penalty
        else:  # at today's prices, which move
            held, new = self.costs + targets.charges(self._unmet), costs + targets.charges(unmet)
        if np.any(nervousness) and objective.engine.random:
            new = new + nervousness * objective.purchases_moved(self.rules, rules)
        savings = (held - new) / (objective.worth(held) + _TIE)
        saving, error = savings.mean(axis=0), savings.std(axis=0) / math.sqrt(len(savings))
        clear = error + (margin if objective.engine.random else 0.0) + _TIE
        won = saving > np.where(preferred, -clear, clear)
        gained, lost = (targets.count(marks - self._marks == step) for step in (2, -2))
        decisive = abs(gained - lost) > _BY_CHANCE * targets.count(np.ones(len(targets), bool))
        won = np.where(decisive, gained > lost, won)
        waits = objective.firm_waits(rules)
        sooner = self._firm_waits - waits
        won = np.where(abs(sooner) > _A_CLEAR_WAIT, sooner > 0, won) | compulsory
        if won.any():
            self._firm_waits = np.where(won, waits, self._firm_waits)
            self.rules = splice(objective.parts, won, rules, self.rules)
            self.costs = np.where(won, costs, self.costs)
            self._unmet = np.where(won[targets.part], unmet, self._unmet)
            self._marks = np.where(won[targets.part], marks, self._marks)
            self._penalty = np.where(won, penalty, self._penalty)
        return Verdict(won, saving, error, outcome)

    def _figures(self, outcome: Outcome) -> tuple[Floats, Floats, Floats, Floats]:
        targets = self._objective.targets
        marks, penalty = np.zeros(len(targets)), np.zeros(self._objective.parts.count)
        if targets and self._strict:
            marks, penalty = targets.marks(outcome), targets.penalties(outcome)
        return outcome.part_costs, targets.unmet(outcome), marks, penalty
