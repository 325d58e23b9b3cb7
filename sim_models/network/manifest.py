"""What each truck carried, on the lanes that have a vehicle_size."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim_models.network.arithmetic import (
    LONGEST_DELAY,
    TOLERANCE,
    count_lots,
    count_trips,
    whole_periods,
)
from sim_models.network.model import Network
from sim_models.network.observations import Observations


class Cargo(NamedTuple):
    """One product on one truck, or on so many `trucks` that follow each other, alike and full.

    Trucks count from 1, and `arrived` may lie past the horizon.
    """

    truck: int
    route: int
    left: int
    arrived: int
    quantity: float  # on each truck
    trucks: int = 1


def manifest(network: Network, seen: Observations) -> list[Cargo]:
    """The convoys truck by truck. Count their trucks first, as there may be millions."""
    return [
        cargo._replace(truck=cargo.truck + behind, trucks=1)
        for cargo in convoys(network, seen)
        for behind in range(cargo.trucks)
    ]


def convoys(network: Network, seen: Observations) -> Iterator[Cargo]:
    """The first replication's trucks, as they left: at most three items for each release."""
    first_truck = 1
    for period, lane in np.argwhere(seen.lane_load[0].T).tolist():
        if vehicle_size := network.lanes[lane].vehicle_size:
            trucks = int(count_trips(seen.lane_load[0, lane, period], vehicle_size))
            goods = [
                (route, float(quantity), network.stocks[network.routes[route].stock].size)
                for route in network.lane_routes[lane]
                if (quantity := seen.paths.released[0, route, period])
            ]
            for truck, route, quantity, alike in _pack(goods, trucks, vehicle_size):
                delay = whole_periods(seen.delays[0, route, period], LONGEST_DELAY)
                yield Cargo(first_truck + truck, route, period, period + delay, quantity, alike)
            first_truck += trucks


def _pack(
    goods: list[tuple[int, float, float]], trucks: int, vehicle_size: float
) -> Iterator[tuple[int, int, float, int]]:
    """Load the goods, filling each truck before the next. The last takes any rounding error."""
    truck, space = 0, vehicle_size
    for route, quantity, size in goods:
        while quantity * size > space + TOLERANCE and truck < trucks - 1:
            alike = 1
            if space == vehicle_size:
                alike = max(min(int(count_lots(quantity * size, space)), trucks - truck) - 1, 1)
            if space >= TOLERANCE:
                yield truck, route, space / size, alike
                quantity -= alike * space / size
            truck, space = truck + alike, vehicle_size
        yield truck, route, quantity, 1
        space -= quantity * size
