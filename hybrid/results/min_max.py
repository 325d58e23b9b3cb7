"""The min and max sheet as rules of its own, and what following it costs."""

from dataclasses import asdict
from typing import cast

import numpy as np
import pandas as pd

from hybrid.core.intervals import Estimate, Moments, Series, measure_statistic
from hybrid.core.workers import Workers
from hybrid.replications import Block
from hybrid.scenario import Scenario
from hybrid.store import RunRecord
from hybrid.systems.base import Engine
from hybrid.systems.engines import DEFAULT_REPLICATIONS, count_replications
from hybrid.systems.network.details.levels import levels_of, min_max, nearest_levels, plain_rules
from hybrid.systems.network.system import NetworkSystem
from hybrid.systems.simulator import Simulator
from sim_models.network.outcome import Paths
from sim_models.network.rules import Rules
from sim_models.network.simulation import simulate

_MEASURES = ("cost", "fill_rate")
_WATCHING_SECONDS, _MOST_WATCHED = 0.03, 64  # to see between which levels the full rules move
_FEW_REPLICATIONS = 10  # for a run that was stopped before its evaluation


def min_max_tables(
    record: RunRecord, scenario: Scenario, rules: Rules, seed: int, tune: bool
) -> dict[str, pd.DataFrame]:
    """The sheet for a run's rules, and its cost. `seed` is the one that evaluated the run."""
    facts, system, network = record.facts(), NetworkSystem(scenario), scenario.model
    engine: Engine = facts["engine"] or "simpy"
    if tune and facts["options"].get("engine") != "simpy":
        engine = "compiled"
    paths = _sample_paths(system, rules, facts["seed"], engine)
    levels = nearest_levels(network, rules, paths)
    if tune:
        from hybrid.results.min_max_tuning import (
            tune_min_max,  # most of the optimizers come with it
        )

        planned, volumes = scenario.planning_model, paths.ordered.sum(axis=(0, 2))
        start = plain_rules(planned, *levels)
        levels = levels_of(
            tune_min_max(planned, start, volumes, facts["seed"], engine == "compiled")
        )
    plain = plain_rules(network, *levels)
    if facts["replications"] and np.array_equal(plain.cells, rules.cells, equal_nan=True):
        known = {row["measure"]: row for row in record.rows("measures")}
        found = {
            name: Estimate(known[name]["mean"], known[name]["half_width"]) for name in _MEASURES
        }
    else:
        replications = min(facts["replications"] or _FEW_REPLICATIONS, DEFAULT_REPLICATIONS)
        found = _evaluate(system, plain, seed, engine, replications)
    rows = [{"measure": name} | asdict(estimate) for name, estimate in found.items()]
    return {"min_max": min_max(network, plain), "min_max_measures": pd.DataFrame(rows)}


def _sample_paths(system: NetworkSystem, rules: Rules, seed: int, engine: Engine) -> Paths:
    """The rules' paths. The levels follow from them, so they come from the draws for searching."""
    count = count_replications(system, engine, _WATCHING_SECONDS, 1, _MOST_WATCHED)
    draws = Block.SEARCHING.take(count if system.random else 1)
    if engine == "compiled":
        return cast(Paths, system.kernel.run(rules, seed, draws, paths=True).paths)
    return cast(Paths, simulate(system.network, rules, seed, draws, paths=True).paths)


def _evaluate(
    system: NetworkSystem, rules: Rules, seed: int, engine: Engine, replications: int
) -> dict[str, Estimate]:
    moments: Moments[Series] = Moments()
    draws = Block.EVALUATION.take(replications if system.random else 1)
    for chunk in Simulator(system, seed, engine, Workers()).chunks(draws):
        [measures], _ = system.itemize([rules], seed, chunk, engine)
        moments.add({(0, name): values for name, values in measures.items()})
    statistics = {name: measure_statistic(moments, 0, name) for name in _MEASURES}
    if not system.random:
        return {name: Estimate(each.value, 0.0) for name, each in statistics.items()}
    return {name: moments.estimate(each) for name, each in statistics.items()}
