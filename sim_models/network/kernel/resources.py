"""A process's resources, all of which it needs at once."""

from sim_models.arrays import Floats
from sim_models.network.arithmetic import units_fitting
from sim_models.network.kernel.batch import RELEASED, Batch
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.routines import routine_on_demand


@routine_on_demand
def find_room(
    network: FlatNetwork, batch: Batch, period: int, route: int, index: int, room: Floats
) -> None:
    """Set `room` to the quantity for which the resource of one of a route's loads still has
    time."""
    load, slot = network.loads[index], period % len(batch.use_record)
    shift = network.shifts[period, load["resource"]]
    used = batch.use_record[slot, len(network.lanes) + load["resource"]]
    released = batch.route_record[slot, route, RELEASED]
    allowed = shift["capacity"] + shift["overtime"]
    setup, unit_time = load["setup_time"], load["unit_time"]
    for run in range(len(room)):
        time = allowed - used[run] - (setup if released[run] == 0 else 0.0)
        room[run] = units_fitting(time, unit_time)


@routine_on_demand
def occupy(network: FlatNetwork, batch: Batch, period: int, route: int, amount: Floats) -> None:
    """Use the resources' time.

    It comes before the release is recorded, to tell if a setup is due.
    """
    slot = period % len(batch.use_record)
    released = batch.route_record[slot, route, RELEASED]
    for index in range(network.routes[route]["first_load"], network.routes[route]["end_load"]):
        load = network.loads[index]
        used = batch.use_record[slot, len(network.lanes) + load["resource"]]
        setup, unit_time = load["setup_time"], load["unit_time"]
        for run in range(len(amount)):
            first = (released[run] == 0) & (amount[run] > 0)
            used[run] += (setup if first else 0.0) + unit_time * amount[run]
