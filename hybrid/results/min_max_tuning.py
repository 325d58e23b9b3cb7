"""Tuning plain levels as what they are: one min and one max for a route, in every period."""

import numpy as np

from hybrid.core.workers import Workers
from hybrid.policies.textbook import derived_rules
from hybrid.systems.network.details.levels import levels_of, plain_rules
from hybrid.tuning.budget import Budget
from hybrid.tuning.compass import compass_search
from hybrid.tuning.engine import TuningEngine
from hybrid.tuning.levels import tune_levels
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.selection import Incumbent
from hybrid.tuning.settings import Settings
from sim_models.arrays import Flags, Floats
from sim_models.network.model import Network
from sim_models.network.rules import SHARE, Rules
from sim_models.network.speed import run_seconds

# The work is that of so many replications, within these seconds of one core.
_RUNS, _LEAST_WORK, _MOST_WORK = 200_000, 0.03, 1.5
_STRIDING = 0.1  # more seconds, without randomness
_FEWEST_RUNS = 500  # with work for fewer, tuning would only add noise


def tune_min_max(
    network: Network, start: Rules, volumes: Floats, seed: int, compiled: bool
) -> Rules:
    """Tune plain levels from `start`. `volumes` is what each route brings under the full rules."""
    each = run_seconds(network, compiled=compiled)
    work = float(np.clip(_RUNS * each, _LEAST_WORK, _MOST_WORK))
    if work < _FEWEST_RUNS * each or not start.has_rule.any():
        return start
    objective = SampleObjective(
        TuningEngine(network, seed, Workers(), compiled=compiled), Settings()
    )
    main = _main_routes(network, volumes, start.has_rule[:, 0])
    return _search(objective, start, main, objective.budget(work))


class _WithoutShares(PolicyParameters):
    """Parameters whose shares stay at 1, as a min and max has none."""

    def clip_to_bounds(self, values: Floats) -> Floats:
        return np.where(self.column == SHARE, 1.0, super().clip_to_bounds(values))


def _search(objective: SampleObjective, start: Rules, main: Flags, budget: Budget) -> Rules:
    """Tune each stock's main route alone, and then with any others beside it."""
    network = objective.network
    others = start.has_rule[:, 0] & ~main

    def best_of(*entrants: Rules) -> Rules:
        draws = objective.comparison_draws(0.02 * budget.work.limit)
        first, *rivals = (plain_rules(network, *levels_of(each)) for each in entrants)
        incumbent = Incumbent(objective, first, draws, strict=True)
        for rival in rivals:
            incumbent.challenge(rival)
        return incumbent.rules

    blank = Rules.blank(network)
    alone = best_of(_where(main, start, blank), _where(main, derived_rules(network), blank))
    alone = tune_levels(objective, alone, budget.rest(0.5 if others.any() else 0.9))
    entrants = [alone]
    if not network.random:  # its cost is a staircase, on which short steps soon stall
        levels, more = PolicyParameters(objective, alone), objective.budget(_STRIDING)
        entrants.append(compass_search(objective, levels, alone, more, first_step=4.0))
    if others.any():
        together = best_of(start, _where(others, start, alone))
        parameters = _WithoutShares(objective, together)
        entrants.append(compass_search(objective, parameters, together, budget.rest(0.8), 1.0))
    best = best_of(start, *entrants)
    return best_of(Rules(best.cells.round()), best)  # whole numbers, unless fractions clearly pay


def _main_routes(network: Network, volumes: Floats, used: Flags) -> Flags:
    """[route]: whether it brings the most, among those that its stock uses."""
    main = np.zeros(len(network.routes), dtype=bool)
    for routes in network.routes_into:
        if candidates := [route for route in routes if used[route]]:
            main[max(candidates, key=volumes.__getitem__)] = True
    return main


def _where(routes: Flags, rules: Rules, otherwise: Rules) -> Rules:
    return Rules(np.where(routes[:, np.newaxis, np.newaxis], rules.cells, otherwise.cells))
