"""The season model behind the System interface."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hybrid.progress import Notice, Progress, silent
from hybrid.replications import Block
from hybrid.scenario import Scenario
from hybrid.search.problem.objectives import Constraint
from hybrid.search.registry import searches_led_by
from hybrid.systems.base import Engine, Sense
from hybrid.systems.decided import DecisionSystem
from hybrid.systems.season_details import details
from sim_models.arrays import Floats
from sim_models.season import accounts, simulation
from sim_models.season.model import Season, Sourcing

# Seconds for each customer, and for each week of a SKU. "simpy" is the uncompiled season.
_SPEEDS = {"simpy": (1.2e-6, 8e-6), "compiled": (3e-9, 1.2e-8)}
_FRONT_REACH = 0.15  # of service, below the target
_DETAIL_REPLICATIONS, _DETAIL_SECONDS = 100, 1.0


class SeasonSystem(DecisionSystem[Sourcing]):
    """The System of the season model."""

    loops: tuple[str, ...] = searches_led_by("nsga2")
    objectives: tuple[tuple[str, Sense], ...] = (("gmroi", "max"), ("service_level", "max"))
    engines: tuple[Engine, ...] = ("simpy", "compiled")
    breeding = (("iterations", 300), ("replications", 25))  # the paper's, for ga and nsga2

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.season: Season = scenario.model.season
        target = scenario.model.service_target
        self.targets = (Constraint("service_level", target, at_least=True),)
        # GMROI soars for a store that buys next to nothing, and such points would fill the front.
        self.front_floors = (Constraint("service_level", target - _FRONT_REACH, at_least=True),)
        self._engine: Engine = "simpy"

    def seconds_per_replication(self, engine: Engine) -> float:
        season, (per_customer, per_cell) = self.season, _SPEEDS[engine]
        selling = per_customer * float(season.busiest_arrivals.sum())
        counting = per_cell * season.sku_count * len(season.weeks)
        return 1e-5 + len(season.volume_errors) * (selling + counting)

    def prepare(self, engine: Engine, progress: Progress = silent) -> None:
        if engine == "compiled":
            simulation.prepare(self.season, lambda text: progress(Notice(text)))
            self._engine = engine

    def measure(
        self, candidates: Sequence[Sourcing], seed: int, replications: range, engine: Engine
    ) -> dict[str, Floats]:
        """Each measure by candidate and replication: a weighted mean over the volume errors."""
        season, weights = self.season, self.season.volume_weights
        batches = simulation.simulate(season, candidates, seed, replications, engine == "compiled")
        parts = [accounts.measures(season, tallies) for tallies in batches]
        return {
            name: (np.concatenate([part[name] for part in parts]) * weights).sum(axis=2).T
            for name in parts[0]
        }

    def details(self, rules: Sourcing, seed: int, seconds: float) -> dict[str, pd.DataFrame]:
        affordable = int(min(seconds, _DETAIL_SECONDS) / self.seconds_per_replication(self._engine))
        replications = Block.EVALUATION.take(min(max(affordable, 1), _DETAIL_REPLICATIONS))
        compiled = self._engine == "compiled"
        batches = simulation.simulate(self.season, [rules], seed, replications, compiled)
        return details(self.season, simulation.Tallies.joined(list(batches)))
