"""What keeps goods from going round a circle of lanes."""

from sim_models.arrays import Floats
from sim_models.network.kernel.batch import ON_HAND, ORDERED, Batch
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.routines import routine_on_demand
from sim_models.network.kernel.shipments import arrival


@routine_on_demand
def avoid_crossing(
    network: FlatNetwork, batch: Batch, period: int, number: int, amount: Floats
) -> None:
    """Make an order 0 in the runs where a crossing route has ordered in this period."""
    route, record = network.routes[number], batch.route_record[period % len(batch.route_record)]
    for other in network.crossing[route["first_crossing"] : route["end_crossing"]]:
        for run in range(len(amount)):
            amount[run] = 0.0 if record[other, ORDERED, run] > 0 else amount[run]


@routine_on_demand
def lend(network: FlatNetwork, batch: Batch, period: int, route: int, arriving: Floats) -> None:
    """Note these goods as borrowed, for each transfer that may not pass them on."""
    for number in range(len(network.transfers)):
        transfer = network.transfers[number]
        for other in network.returning[transfer["first_returning"] : transfer["end_returning"]]:
            for run in range(len(arriving) if other == route else 0):
                arrives = arrival(network, batch, period, route, run)
                if arrives < network.periods:
                    batch.borrowed[arrives, number, run] += arriving[run]


@routine_on_demand
def settle_borrowed(network: FlatNetwork, batch: Batch, period: int) -> None:
    """At the close. Borrowed goods count as the last to be used."""
    for number in range(len(network.transfers)):
        on_hand = batch.stocks[network.transfers[number]["origin"], ON_HAND]
        total, arrived = batch.borrowed[network.periods, number], batch.borrowed[period, number]
        for run in range(len(total)):
            total[run] = min(total[run] + arrived[run], on_hand[run])
            arrived[run] = 0.0
            if period == network.periods - 1:  # for the next replication
                total[run] = 0.0
