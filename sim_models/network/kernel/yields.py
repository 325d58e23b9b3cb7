"""Routes that lose a part of what they release. How much is known only when the goods arrive."""

from sim_models.arrays import Floats
from sim_models.network.kernel.batch import POSITION, SENT, Batch
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.routines import routine_on_demand
from sim_models.network.kernel.shipments import arrival, drawn_yield
from sim_models.network.kernel.vectors import add, copy, fill


@routine_on_demand
def apply_yield(
    network: FlatNetwork, batch: Batch, period: int, number: int, arriving: Floats
) -> None:
    """Reduce a release to what will arrive. No rule reads the position again in this period, so
    even goods without a delay surprise it only in the next."""
    route = network.routes[number]
    for run in range(len(arriving)):
        share = drawn_yield(network, batch, period, number, run)
        if route["yield_row"] != NONE:
            known = max(arrival(network, batch, period, number, run), period + 1)
            surprise = (share - route["mean_yield"]) * arriving[run]
            batch.surprises[known, route["stock"], run] += surprise
        arriving[run] *= share


@routine_on_demand
def reveal_yields(network: FlatNetwork, batch: Batch, period: int) -> None:
    """Correct each position by what has arrived, in place of what was expected."""
    for stock in network.held:
        if period == 0:
            for later in range(len(batch.surprises)):
                fill(batch.surprises[later, stock], 0.0)
        add(batch.stocks[stock, POSITION], 1.0, batch.surprises[period, stock])


@routine_on_demand
def unreveal_yields(network: FlatNetwork, batch: Batch, period: int) -> None:
    for stock in network.held:
        copy(batch.surprises[period, stock], batch.stocks[stock, POSITION])


@routine_on_demand
def unapply_yield(network: FlatNetwork, batch: Batch, period: int, number: int) -> None:
    """Take the loss off the derivative, which has counted all of the release as arriving."""
    route, d_sent = network.routes[number], batch.routes[number, SENT]
    for run in range(len(d_sent)):
        share = drawn_yield(network, batch, period, number, run)
        arrives = arrival(network, batch, period, number, run)
        d_sent[run] -= (1 - share) * batch.due[arrives, route["stock"], run]
        known = max(arrives, period + 1)
        if route["yield_row"] != NONE and known < network.periods:
            d_surprise = batch.surprises[known, route["stock"], run]
            d_sent[run] += (share - route["mean_yield"]) * d_surprise
