"""How fully resources and lanes are used."""

import math

import numpy as np
import pandas as pd

from hybrid.systems.network.details.frames import by_period, mean
from sim_models.arrays import ratio_or_nan
from sim_models.network.arithmetic import count_trips
from sim_models.network.model import Network
from sim_models.network.observations import Observations


def resource_use(network: Network, seen: Observations) -> pd.DataFrame:
    capacity = np.array([each.capacity for each in network.resources]).reshape(-1, network.periods)
    used = mean(seen.resource_time)
    return by_period(
        pd.DataFrame({"resource": [each.name for each in network.resources]}),
        network.periods,
        capacity=capacity,
        used=used,
        setup_time=mean(seen.setup_time),
        overtime=mean(np.maximum(seen.resource_time - capacity, 0.0)),
        utilization=ratio_or_nan(used, capacity),
    )


def lane_use(network: Network, seen: Observations) -> pd.DataFrame:
    limited = {
        number: lane
        for number, lane in enumerate(network.lanes)
        if math.isfinite(lane.capacity) or lane.vehicle_size
    }
    lanes, loads = limited.values(), seen.lane_load[:, list(limited)]
    across = np.ones(network.periods)
    capacity = np.outer([lane.capacity for lane in lanes], across)
    capacity[np.isinf(capacity)] = np.nan
    vehicle_size = np.outer([lane.vehicle_size for lane in lanes], across)
    vehicles = np.vectorize(count_trips, otypes=[float])(loads, vehicle_size) * (loads > 0)
    vehicles = np.where(vehicle_size > 0, mean(vehicles), np.nan)
    room = np.where(np.isnan(capacity), vehicles * vehicle_size, capacity)
    names = [(lane.name, lane.origin, lane.destination, lane.product) for lane in lanes]
    return by_period(
        pd.DataFrame(names, columns=["lane", "origin", "destination", "product"]),
        network.periods,
        capacity=capacity,
        load=mean(loads),
        vehicles=vehicles,
        utilization=ratio_or_nan(mean(loads), room),
    )
