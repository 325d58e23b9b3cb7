"""What routes order, release and cost."""

import numpy as np
import pandas as pd

from hybrid.systems.network.details.frames import by_period, mean, route_names, with_range
from sim_models.network.model import Network, Route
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
        origin=_origins(network),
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


def orders_now(network: Network, paths: Paths) -> pd.DataFrame:
    ordered = mean(paths.ordered[:, :, 0])
    pallet = np.array([network.stocks[route.stock].pallet for route in network.routes], float)
    frame = route_names(network).assign(
        action=[_action(network, route) for route in network.routes],
        origin=_origins(network),
        ordered=ordered,
        released=mean(paths.released[:, :, 0]),
        pallets=ordered / pallet,
    )
    return frame[ordered > 0].reset_index(drop=True)


def _origins(network: Network) -> list[str | None]:
    return [None if r.lane is None else network.lanes[r.lane].origin for r in network.routes]


def _action(network: Network, route: Route) -> str:
    if route.lane is None:
        return "make"
    return "buy" if network.stocks[route.inputs[0][0]].vendor else "ship"
