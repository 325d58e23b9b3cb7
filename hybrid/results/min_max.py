"""The min and max sheet as rules of its own: plain levels, tuned as such, and what they cost."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from hybrid.core.intervals import Estimate, Moments, Series, measure_statistic
from hybrid.core.workers import Workers
from hybrid.policies.textbook import derived_rules
from hybrid.replications import Block
from hybrid.scenario import Scenario
from hybrid.systems import base
from hybrid.systems.engines import DEFAULT_REPLICATIONS
from hybrid.systems.network.details.levels import min_max, nearest_levels, plain_rules
from hybrid.systems.network.system import NetworkSystem
from hybrid.systems.simulator import Simulator
from hybrid.tuning.budget import Budget
from hybrid.tuning.compass import compass_search
from hybrid.tuning.engine import Engine
from hybrid.tuning.levels import tune_levels
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.selection import Incumbent
from hybrid.tuning.settings import Settings
from sim_models.arrays import Flags, Floats
from sim_models.network.model import Network
from sim_models.network.rules import SHARE, Rules
from sim_models.network.speed import run_seconds

# The tuning's work is that of so many replications, within these seconds of one core.
_RUNS, _LEAST_WORK, _MOST_WORK = 200_000, 0.03, 1.5
_FEWEST_RUNS = 500  # with work for fewer, tuning would only add noise
_FEW_REPLICATIONS = 10  # for a run that was stopped before its evaluation


def min_max_tables(
    scenario: Scenario, rules: Rules, facts: Mapping[str, Any], seed: int, tune: bool
) -> dict[str, pd.DataFrame]:
    """The sheet for a run's rules, and its cost. `seed` is the one that evaluated the run."""
    network, engine = scenario.model, facts["engine"] or "simpy"
    if tune and facts["options"].get("engine") != "simpy":
        engine = "compiled"
    compiled = engine == "compiled"
    paths = _objective(network, facts["seed"], compiled).paths(rules)
    low, high = nearest_levels(network, rules, paths)
    each = run_seconds(scenario.planning_model, compiled=compiled)
    work = float(np.clip(_RUNS * each, _LEAST_WORK, _MOST_WORK))
    if tune and work > _FEWEST_RUNS * each and not np.isnan(high).all():
        objective = _objective(scenario.planning_model, facts["seed"], compiled)
        start = plain_rules(objective.network, low, high)
        main = _main_routes(network, paths.ordered.sum(axis=(0, 2)), ~np.isnan(high))
        low, high = _levels(_tuned(objective, start, main, objective.budget(work)))
    plain = plain_rules(network, low, high)
    replications = min(facts["replications"] or _FEW_REPLICATIONS, DEFAULT_REPLICATIONS)
    measures = _evaluated(NetworkSystem(scenario), plain, seed, engine, replications)
    rows = [{"measure": name} | asdict(estimate) for name, estimate in measures.items()]
    return {"min_max": min_max(network, plain), "min_max_measures": pd.DataFrame(rows)}


class _WithoutShares(PolicyParameters):
    """A min and max has no share, which the tuning would give to the routes of one stock."""

    def bounded(self, values: Floats) -> Floats:
        return np.where(self.column == SHARE, 1.0, super().bounded(values))


def _tuned(objective: SampleObjective, start: Rules, main: Flags, budget: Budget) -> Rules:
    """Each stock's main route alone, and then with any others beside it."""
    network = objective.network
    others = start.has_rule[:, 0] & ~main

    def best_of(*entrants: Rules) -> Rules:
        draws = objective.comparing(0.02 * budget.work.limit)
        first, *rivals = (plain_rules(network, *_levels(each)) for each in entrants)
        incumbent = Incumbent(objective, first, draws, strict=True)
        for rival in rivals:
            incumbent.challenge(rival)
        return incumbent.rules

    blank = Rules.blank(network)
    alone = best_of(_where(main, start, blank), _where(main, derived_rules(network), blank))
    alone = tune_levels(objective, alone, budget.rest(0.5 if others.any() else 0.9))
    entrants = [alone]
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


def _levels(rules: Rules) -> tuple[Floats, Floats]:
    """[route]: the first period's min and max. A base stock is both."""
    high = rules.order_up_to[:, 0]
    return np.fmin(rules.reorder_point[:, 0], high), high


def _objective(network: Network, seed: int, compiled: bool) -> SampleObjective:
    return SampleObjective(Engine(network, seed, Workers(), compiled=compiled), Settings())


def _evaluated(
    system: NetworkSystem, rules: Rules, seed: int, engine: base.Engine, replications: int
) -> dict[str, Estimate]:
    moments: Moments[Series] = Moments()
    draws = Block.EVALUATION.take(replications if system.random else 1)
    for chunk in Simulator(system, seed, engine, Workers()).chunks(draws):
        [measures], _ = system.itemize([rules], seed, chunk, engine)
        moments.add({(0, name): values for name, values in measures.items()})
    statistics = {name: measure_statistic(moments, 0, name) for name in ("cost", "fill_rate")}
    if not system.random:
        return {name: Estimate(each.value, 0.0) for name, each in statistics.items()}
    return {name: moments.estimate(each) for name, each in statistics.items()}
