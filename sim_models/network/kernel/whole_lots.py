"""Routes whose releases keep to the minimum and the multiple, so that no lot is broken."""

from sim_models.network.arithmetic import TOLERANCE, unbroken_part
from sim_models.network.kernel.batch import AMOUNT, READ, Batch
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.releasing import cancel, take
from sim_models.network.kernel.routines import routine_on_demand


@routine_on_demand
def take_whole_lots(
    network: FlatNetwork, batch: Batch, period: int, number: int, placed: int
) -> None:
    """Release as `take` does, in whole lots. A rest under the minimum is cancelled."""
    route, waiting = network.routes[number], batch.waiting[placed, number]
    amount, rest, least = batch.scratch[AMOUNT], batch.scratch[READ], route["min_order"]
    for run in range(len(amount)):
        amount[run] = unbroken_part(amount[run], waiting[run], least, route["order_unit"])
    take(network, batch, period, number, placed)
    for run in range(len(amount)):
        too_little = amount[run] > 0 and waiting[run] + TOLERANCE < least
        rest[run] = waiting[run] if too_little else 0.0
    cancel(network, batch, number, placed, rest)
