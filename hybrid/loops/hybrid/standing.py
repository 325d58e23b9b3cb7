"""The best rules so far, part by part, on draws that are the same in every iteration."""

import numpy as np

from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import Candidate, composed, leader
from sim_models.arrays import Flags, Floats
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules

NO_PLAN = -1


class Standing:
    """Figures are by part, and lists of them by iteration."""

    def __init__(self, objective: SampleObjective, start: Candidate, draws: range) -> None:
        self._objective, self._draws = objective, draws
        count = objective.parts.count
        self.best = start
        self.cost, self.shortfall = np.full((2, count), np.inf)
        self.found_in = np.zeros(count, np.int64)  # the iteration
        self.plan_in = np.full(count, NO_PLAN)  # the iteration whose plan is behind the rules
        self.savings: list[Floats] = []  # of each iteration's rules, on the best before them
        self.nearer: list[Flags] = []  # whether they came nearer to the fill rate targets

    @property
    def iterations(self) -> int:
        return len(self.savings)

    def outcome(self, rules: Rules) -> Outcome:
        return self._objective.outcome(rules, self._draws)

    def enter(self, attempt: Candidate, planned: Flags, compulsory: bool = False) -> Outcome:
        """Judge the next iteration's rules. Of equals, those with a new plan win.

        `compulsory` makes a first plan win in any case.
        """
        objective, iteration = self._objective, self.iterations
        outcome = self.outcome(attempt.rules)
        cost, shortfall = outcome.part_costs.mean(axis=0), objective.targets.shortfalls(outcome)
        shortfalls, costs = np.array([self.shortfall, shortfall]), np.array([self.cost, cost])
        won = np.where(
            planned, leader(shortfalls[::-1], costs[::-1]) == 0, leader(shortfalls, costs) == 1
        )
        won |= compulsory & planned & (self.plan_in == NO_PLAN)

        self.savings.append((self.cost - cost) / (objective.worth(outcome.part_costs) + 1e-12))
        self.nearer.append(won & (shortfall < self.shortfall))
        self.best = composed(objective.parts, [self.best, attempt], won.astype(np.int64))
        self.cost[won], self.shortfall[won], self.found_in[won] = (
            cost[won],
            shortfall[won],
            iteration,
        )
        self.plan_in[won & planned] = iteration
        return outcome
