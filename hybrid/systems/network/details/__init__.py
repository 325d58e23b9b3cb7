"""Tidy tables of what happens in a network under some rules, keyed by the user's own names.

The store declares their columns. The same network, rules, seed and engine give the same tables.
"""

from typing import TYPE_CHECKING

import pandas as pd

from hybrid.replications import Block
from hybrid.store.tables.details import TABLES
from hybrid.systems.network.details import capacity, records, routes, shortages, stocks
from hybrid.systems.network.details.records import trace_table
from sim_models.network.functions import Functions
from sim_models.network.ledger import ledger
from sim_models.network.model import Network
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules
from sim_models.network.simulation import observe

if TYPE_CHECKING:
    from sim_models.network.kernel import Kernel

__all__ = ["details", "trace_table"]

# Time and memory stay bounded: a larger network gets fewer replications.
_SIMPY_WORK, _SIMPY_REPLICATIONS = 500_000, (2, 50)  # in Network.work; fewest and most
_KERNEL_CELLS, _KERNEL_REPLICATIONS = 3_000_000, (10, 1000)  # in stock- and route-periods


def details(
    network: Network,
    rules: Rules,
    seed: int,
    *,
    kernel: "Kernel | None" = None,
    functions: Functions | None = None,
    effort: float = 1.0,
) -> dict[str, pd.DataFrame]:
    """A kernel, if one is given, supplies further replications for stock, flows and service.

    An `effort` under 1 scales the replications down, for when time is short.
    """
    few = _replications(network, effort * _SIMPY_WORK / network.work, *_SIMPY_REPLICATIONS)
    seen = observe(network, rules, seed, few, functions=functions)
    outcome: Outcome = seen
    if kernel is not None and functions is None:
        cells = (len(network.stocks) + len(network.routes)) * network.periods
        many = _replications(network, effort * _KERNEL_CELLS / cells, *_KERNEL_REPLICATIONS)
        outcome = kernel.run(rules, seed, many, paths=True)
    paths = outcome.paths or seen.paths
    entries = ledger(network, rules, seed, few.start, functions=functions)
    frames = {
        "stock_periods": stocks.stock_periods(network, paths),
        "service": stocks.service(network, paths),
        "site_costs": stocks.site_costs(network, outcome),
        "flows": routes.flows(network, paths),
        "routes": routes.summary(network, seen),
        "orders_now": routes.orders_now(network, paths),
        "resource_use": capacity.resource_use(network, seen),
        "lane_use": capacity.lane_use(network, seen),
        "shortages": shortages.shortages(network, seen),
        "ledger": records.ledger_table(network, entries),
        "manifest": records.manifest_table(network, seen),
    }
    return {
        table.name: frames[table.name].reindex(columns=[each.name for each in table.own_columns])
        for table in TABLES
    }


def _replications(network: Network, affordable: float, fewest: int, most: int) -> range:
    return Block.PRICING.take(min(max(int(affordable), fewest), most) if network.random else 1)
