"""What became of a route's release of one period, in one run."""

from sim_models.compiling import step
from sim_models.network.arithmetic import transit_closes, whole_periods
from sim_models.network.kernel.batch import DELAY, Batch
from sim_models.network.kernel.flat import NONE, FlatNetwork


@step
def arrival(network: FlatNetwork, batch: Batch, period: int, route: int, run: int) -> int:
    """The period in which it arrives; the number of periods, if that is after the end."""
    delay = batch.route_record[period % len(batch.route_record), route, DELAY, run]
    return period + transit_closes(period, whole_periods(delay, network.periods), network.periods)


@step
def drawn_yield(network: FlatNetwork, batch: Batch, period: int, route: int, run: int) -> float:
    row = network.routes[route]["yield_row"]
    if row == NONE:
        return network.routes[route]["mean_yield"]
    return batch.paths[period, row, batch.replication[run]]
