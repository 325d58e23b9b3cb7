"""The inventory bank's ledger, in the columns of Takakuwa's Table 1.

The ledger's order at the end of a day is the model's order at the start of the next period. So the
simulation runs one period past the horizon, under the last period's rules, to fill the last row.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim_models.arrays import Floats
from sim_models.network.arithmetic import bank_level, whole_periods
from sim_models.network.functions import Functions
from sim_models.network.model import Network
from sim_models.network.modules.policy import recent_mean
from sim_models.network.observations import Observations
from sim_models.network.rules import Rules
from sim_models.network.simulation import observe


class LedgerEntry(NamedTuple):
    """A stock's row of the ledger. Stock is net of what customers and routes are owed.

    Where the next period has no bank rule, DAVE, BANK and C are NaN.
    """

    stock: int
    period: int
    QB: float
    D: float
    QE: float
    DAVE: float
    BANK: float
    AVAIL: float
    C: float
    REP: float
    REPADD: float


def ledger(
    network: Network,
    rules: Rules,
    seed: int,
    replication: int,
    *,
    functions: Functions | None = None,
) -> list[LedgerEntry]:
    """An entry for each period of each stock that is ever under the bank rule."""
    routes = np.flatnonzero(~np.isnan(rules.cover_periods).all(axis=1))
    banked = sorted({network.routes[route].stock for route in routes})
    if not banked:
        return []
    longer, rules = _add_a_period(network, rules)
    one = range(replication, replication + 1)
    seen = observe(
        longer, rules, seed, one, functions=functions and _limit_to_horizon(network, functions)
    )
    drawn, owed = (longer.draws(each[0]) for each in (seen.paths.ordered, seen.queued))
    books = seen.paths.demand[0] + drawn, seen.paths.net_stock[0] - owed, _arrivals(longer, seen)
    return [
        entry
        for stock in banked
        if not network.stocks[stock].vendor
        for entry in _entries(longer, rules, seen, stock, *(book[stock].tolist() for book in books))
    ]


def _entries(
    network: Network,
    rules: Rules,
    seen: Observations,
    stock: int,
    demand: list[float],
    closing: list[float],
    arrivals: list[float],
) -> list[LedgerEntry]:
    routes, entries = list(network.routes_into[stock]), []
    opening, past_demand = network.stocks[stock].initial, list(network.stocks[stock].history)
    for today, tomorrow in enumerate(range(1, network.periods)):
        past_demand.append(demand[today])
        average, bank = _bank(rules, routes, tomorrow, past_demand)
        available = float(seen.positions[0, stock, tomorrow])
        entries.append(
            LedgerEntry(
                stock,
                today,
                QB=opening + arrivals[today],
                D=demand[today],
                QE=closing[today],
                DAVE=average,
                BANK=bank,
                AVAIL=available,
                C=float(np.maximum(bank - available, 0.0)),
                REP=float(seen.paths.ordered[0, routes, tomorrow].sum()),
                REPADD=arrivals[tomorrow],
            )
        )
        opening = closing[today]
    return entries


def _bank(
    rules: Rules, routes: list[int], period: int, past_demand: list[float]
) -> tuple[float, float]:
    """The average demand and the level, by the first of the routes that has a bank rule."""
    for route in routes:
        if not math.isnan(cover := rules.cover_periods[route, period]):
            average = recent_mean(past_demand, rules.average_periods[route, period])
            return average, float(bank_level(cover, average))
    return math.nan, math.nan


def _arrivals(network: Network, seen: Observations) -> Floats:
    arrivals, released = network.supply + network.receipts, seen.paths.released[0]
    for route, period in np.argwhere(released):
        due = period + whole_periods(seen.delays[0, route, period], network.periods)
        if due < network.periods:
            arrivals[network.routes[route].stock, due] += released[route, period] * (
                seen.yields[0, route, period] if seen.yields.size else 1.0
            )
    return arrivals


def _add_a_period(network: Network, rules: Rules) -> tuple[Network, Rules]:
    longer = replace(network.with_periods(network.periods + 1), run_out=network.run_out + 1)
    return longer, Rules(np.concatenate([rules.cells, rules.cells[:, -1:]], axis=1))


def _limit_to_horizon(network: Network, functions: Functions) -> Functions:
    """A user's functions, which are never asked about the period past the horizon."""
    delay, policy, last = functions.delay, functions.policy, network.periods
    return Functions(
        delay=delay and (lambda shipment: delay(shipment) if shipment.period <= last else None),
        policy=policy and (lambda review: policy(review) if review.stock.period <= last else None),
    )
