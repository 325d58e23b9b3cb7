"""What each truck carried, on the lanes that have a vehicle_size."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from sim_models.network.arithmetic import DUST, trips, whole_periods
from sim_models.network.model import Network
from sim_models.network.observations import Observations

MOST_CARGOES = 500_000  # a vehicle_size in the wrong unit must not fill the memory
_LONGEST_DELAY = 1_000_000


class Cargo(NamedTuple):
    """One product on one truck. Trucks count from 1, and `arrived` may lie past the horizon."""

    truck: int
    route: int
    left: int
    arrived: int
    quantity: float


def manifest(network: Network, seen: Observations) -> list[Cargo]:
    """The trucks of the first replication observed, in the order in which they left."""
    return list(islice(_cargoes(network, seen), MOST_CARGOES))


def _cargoes(network: Network, seen: Observations) -> Iterator[Cargo]:
    first_truck = 1
    for period, lane in np.argwhere(seen.lane_load[0].T).tolist():
        if vehicle_size := network.lanes[lane].vehicle_size:
            trucks = int(trips(seen.lane_load[0, lane, period], vehicle_size))
            goods = [
                (route, float(quantity), network.stocks[network.routes[route].stock].size)
                for route in network.lane_routes[lane]
                if (quantity := seen.paths.released[0, route, period])
            ]
            for truck, route, quantity in _packed(goods, trucks, vehicle_size):
                delay = whole_periods(seen.delays[0, route, period], _LONGEST_DELAY)
                yield Cargo(first_truck + truck, route, period, period + delay, quantity)
            first_truck += trucks


def _packed(
    goods: list[tuple[int, float, float]], trucks: int, vehicle_size: float
) -> Iterator[tuple[int, int, float]]:
    """Each truck is filled before the next is begun; the last takes any dust that is over."""
    truck, space = 0, vehicle_size
    for route, quantity, size in goods:
        while quantity * size > space + DUST and truck < trucks - 1:
            if space >= DUST:
                yield truck, route, space / size
                quantity -= space / size
            truck, space = truck + 1, vehicle_size
        yield truck, route, quantity
        space -= quantity * size
