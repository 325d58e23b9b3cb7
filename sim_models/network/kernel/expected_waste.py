"""Rules with a use_rate, which don't count on what would expire unused at that rate."""

from sim_models.arrays import Floats
from sim_models.network.kernel.batch import EXPECTED_WASTE, LAST_COUNTED, ON_SHELF, Batch
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.routines import routine, routine_on_demand
from sim_models.network.kernel.vectors import add, fill
from sim_models.network.rules import LEVELS, USE_RATE


@routine_on_demand
def allow_for_waste(network: FlatNetwork, batch: Batch, period: int, route: int) -> None:
    """Raise the levels of `batch.rule`, which comes to the same as lowering the position."""
    outlook = batch.outlooks[period % len(batch.outlooks), route]
    waste, use_rate = outlook[EXPECTED_WASTE], batch.rule[USE_RATE]
    fill(waste, 0.0)
    fill(outlook[LAST_COUNTED], float(NONE))
    shelf = network.stocks[network.routes[route]["stock"]]["shelf"]
    if shelf == NONE:
        return
    window, end = network.windows[period, shelf], network.outlook_ends[route, period]
    for run in range(len(waste)):
        expiring = 0.0
        for lot in range(window["first"], window["end"]):
            if network.last_periods[lot] >= end:
                break
            expiring += batch.lots[lot, ON_SHELF, run]
            unused = expiring - use_rate[run] * (network.last_periods[lot] - period + 1)
            if unused > waste[run]:
                waste[run], outlook[LAST_COUNTED, run] = unused, lot
    _raise_levels(batch, waste)


@routine_on_demand
def recall_allowance(batch: Batch, period: int, route: int) -> None:
    """Raise the levels of `batch.rule` as they were raised in that period."""
    _raise_levels(batch, batch.outlooks[period, route, EXPECTED_WASTE])


@routine
def _raise_levels(batch: Batch, waste: Floats) -> None:
    for column in LEVELS:
        add(batch.rule[column], 1.0, waste)


@routine_on_demand
def unallow_for_waste(
    network: FlatNetwork, batch: Batch, period: int, route: int, d_level: Floats, runs: int
) -> float:
    """The derivative of `allow_for_waste`. Returns that by the use_rate, over the first runs."""
    shelf, by_rate = network.stocks[network.routes[route]["stock"]]["shelf"], 0.0
    for run in range(runs):
        last = int(batch.outlooks[period, route, LAST_COUNTED, run])
        if last != NONE:
            by_rate -= d_level[run] * (network.last_periods[last] - period + 1)
            for lot in range(network.windows[period, shelf]["first"], last + 1):
                batch.lots[lot, ON_SHELF, run] += d_level[run]
    return by_rate
