"""What the published loop's estimates are made from: each replication's course."""

from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from sim_models.arrays import Floats
from sim_models.network.model import Network, in_whole_periods
from sim_models.network.observations import Observations
from sim_models.network.outcome import CUSTOM, Outcome, Paths
from sim_models.network.sample_paths import path_source


@dataclass(frozen=True)
class Course:
    """Each replication's paths and delays, which are the same from either engine."""

    network: Network
    paths: Paths
    delays: Floats  # [replication, route, period]: of that period's release; NaN without one
    drawn: Floats  # [replication, route, period]: the delay drawn for it, released or not
    custom_costs: Floats  # [route]: what a user's function charged for its shipments, on average

    @classmethod
    def of(cls, network: Network, outcome: Outcome, drawn: Floats) -> Self:
        paths = cast(Paths, outcome.paths)
        if isinstance(outcome, Observations):
            custom = outcome.route_costs[:, CUSTOM] / len(drawn)
            return cls(network, paths, outcome.delays, drawn, custom)
        delays = drawn + of_routes(network, "lead_time_per_unit")[:, None] * paths.released
        delays[paths.released == 0] = np.nan
        return cls(network, paths, delays, drawn, np.zeros(len(network.routes)))

    @property
    def arrival(self) -> Floats:
        """[replication, route, period]: when a release comes; `periods` if after the end."""
        periods = self.network.periods
        return np.minimum(np.arange(periods) + in_whole_periods(self.delays), periods)


def drawn_delays(network: Network, seed: int, replications: range) -> Floats:
    sample = path_source(network).draw(seed, replications)
    return np.array([sample.delays(index) for index in range(len(sample))])


def of_routes(network: Network, field: str) -> Floats:
    return np.array([getattr(route, field) for route in network.routes], dtype=float)


def of_stocks(network: Network, field: str) -> Floats:
    return np.array([getattr(stock, field) for stock in network.stocks], dtype=float)
