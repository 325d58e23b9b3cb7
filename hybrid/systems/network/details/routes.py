"""What routes order, release and cost."""

import numpy as np
import pandas as pd

from hybrid.systems.network.details.frames import by_period, mean, origins, route_names, with_range
from sim_models.network.model import Network
from sim_models.network.observations import Observations
from sim_models.network.outcome import Paths


def flows(network: Network, paths: Paths) -> pd.DataFrame:
    return by_period(
        route_names(network),
        network.periods,
        **with_range("ordered", paths.ordered),
        **with_range("released", paths.released),
    )


def summary(network: Network, seen: Observations) -> pd.DataFrame:
    count = len(seen.costs)
    return route_names(network).assign(
        kind=["process" if route.lane is None else "lane" for route in network.routes],
        origin=origins(network),
        resource=[
            None if route.resource is None else network.resources[route.resource].name
            for route in network.routes
        ],
        ordered=mean(seen.paths.ordered).sum(axis=1),
        released=mean(seen.paths.released).sum(axis=1),
        shipments=seen.shipments / count,
        delay=seen.delay_mean,
        delay_sd=np.sqrt(seen.delay_variance),
        wait=seen.wait_mean,
        cost=seen.route_costs.sum(axis=1) / count,
        cost_per_unit=seen.cost_per_unit,
    )
