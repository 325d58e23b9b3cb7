"""The planner's grid: what the rules do at mean demand, period by period."""

import json

import numpy as np
import pandas as pd

from hybrid.systems.network.details import balances
from sim_models.arrays import Floats
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import Network
from sim_models.network.outcome import Paths
from sim_models.network.sample_paths import NO_ROW, SamplePaths, path_source

_DECIMALS = 9  # receipts follow from a balance, which leaves float error


def mean_sample(network: Network, seed: int) -> SamplePaths:
    """One replication with mean demand, lead times and yields, in which nothing fails by chance."""
    source = path_source(network)
    table = np.zeros((source.rows, network.periods))
    selling, varying = source.demand_rows != NO_ROW, source.delay_rows != NO_ROW
    table[source.demand_rows[selling]] = network.mean_demand[selling]
    table[source.delay_rows[varying]] = np.array(network.planned_lead_times)[varying, np.newaxis]
    lossy = source.yield_rows != NO_ROW
    table[source.yield_rows[lossy]] = network.yields[lossy, np.newaxis]
    for row, outage in zip(source.outage_rows, network.outages, strict=True):
        table[row] = np.isin(np.arange(network.periods), outage.closed)
    return SamplePaths(source, seed, np.zeros(1, np.int64), table.T[:, :, np.newaxis].copy())


def schedule(network: Network, planned: Paths) -> pd.DataFrame:
    """The table `schedule`, from the course of `mean_sample`."""
    demand, closing = planned.demand[0], planned.net_stock[0]
    sold, drawn = balances.sold(network, planned)[0], network.draws(planned.released[0])
    opening = np.column_stack([balances.on_hand(network), closing[:, :-1]])
    receipts = closing - opening + sold + drawn + planned.waste[0]
    lost = demand - sold
    rows = []
    for number, stock in enumerate(network.stocks):
        if stock.vendor:
            continue
        names = {"site": stock.site, "product": stock.product}
        rows.append(names | _row("demand", demand[number] + drawn[number]))
        rows.append(names | _row("receipts", receipts[number]))
        for route in network.all_routes_into[number]:
            orders = _row("planned orders", planned.ordered[0, route])
            rows.append(names | {"route": network.routes[route].name} | orders)
        if lost[number].max() >= TOLERANCE:
            rows.append(names | _row("lost sales", lost[number]))
        if planned.waste[0, number].max() >= TOLERANCE:
            rows.append(names | _row("waste", planned.waste[0, number]))
        rows.append(names | _row("projected stock", closing[number]))
    for resource, users in zip(network.resources, network.resource_loads, strict=True):
        load = np.zeros(network.periods)
        for route, (_, unit_time, setup_time) in users:
            released = planned.released[0, route]
            load += unit_time * released + setup_time * (released > 0)
        rows.append({"resource": resource.name} | _row("load", load))
        rows.append({"resource": resource.name} | _row("capacity", np.array(resource.capacity)))
    return pd.DataFrame(rows)


def _row(name: str, figures: Floats) -> dict[str, str]:
    return {"row": name, "figures": json.dumps((figures.round(_DECIMALS) + 0.0).tolist())}
