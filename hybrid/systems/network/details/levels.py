"""Plain levels: one min and one max for a route, as an ERP holds them."""

import numpy as np
import pandas as pd

from hybrid.systems.network.details import balances
from hybrid.systems.network.details.frames import origins, route_names
from hybrid.systems.network.details.timing import usual_lead_times
from sim_models.arrays import Floats, ratio_or_nan
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import Network
from sim_models.network.outcome import Paths
from sim_models.network.rules import Rules


def plain_rules(network: Network, low: Floats, high: Floats) -> Rules:
    """Rules from a min and a max by route, NaN for none. An ERP takes no negative level."""
    if network.whole_units:  # positions are whole, and orders are rounded up
        low, high = np.floor(low + TOLERANCE), np.ceil(high - TOLERANCE)
    high = np.maximum(high, 0.0)
    rules = Rules.blank(network)
    rules.reorder_point[:] = np.clip(low, 0.0, high)[:, np.newaxis]
    rules.order_up_to[:] = high[:, np.newaxis]
    return rules


def levels_of(rules: Rules) -> tuple[Floats, Floats]:
    """[route]: the first period's min and max, if it has such levels. A base stock is both."""
    high = np.fmax(rules.order_up_to, rules.reorder_point + rules.quantity)[:, 0]
    return np.where(np.isnan(high), np.nan, np.fmin(rules.reorder_point[:, 0], high)), high


def nearest_levels(network: Network, rules: Rules, paths: Paths) -> tuple[Floats, Floats]:
    """[route]: the min and max that are most like these rules, whose course the paths are.

    A rule that has such levels and keeps them gives its own, and so does one that never orders.
    A route that rebalances has none: a min and a max say nothing of the origin's surplus.
    """
    routes = np.arange(len(network.routes))
    first = Rules(rules.cells[routes, rules.orders_alone.argmax(axis=1)][:, np.newaxis])
    low, high = levels_of(first)
    same = np.isclose(rules.cells, first.cells, equal_nan=True).all(axis=2)
    steady = (same | ~network.useful_orders).all(axis=1)
    plain = ~np.isnan(high) & (first.share[:, 0] == 1) & np.isnan(first.due_within[:, 0])
    seen_low, seen_high = _levels_seen(network, paths)
    own = (steady & plain) | np.isnan(seen_high)
    high = np.where(network.rebalances, np.nan, np.where(own, high, seen_high))
    return np.where(own, low, seen_low), high


def min_max(network: Network, plain: Rules) -> pd.DataFrame:
    """The sheet of these plain rules."""
    low, high = plain.reorder_point[:, 0], plain.order_up_to[:, 0]
    lead_times = usual_lead_times(network).tolist()
    stocks = network.route_stock.tolist()
    pairs = list(zip(stocks, lead_times, strict=True))
    demand = np.array([_lead_time_demand(network, *pair) for pair in pairs])
    # Open orders that come after the lead time count in the position, but protect nothing yet.
    in_time = np.array([network.receipts[stock, : time + 1].sum() for stock, time in pairs])
    late = balances.on_order(network)[stocks] - in_time
    sheet = route_names(network).assign(
        origin=origins(network),
        period=1,
        last_period=network.periods,
        min=low,
        max=high,
        safety_stock=np.maximum(low - demand - late, 0.0),
        quantity=np.nan,
        lead_time=lead_times,
        lead_time_demand=demand,
    )
    return sheet[~np.isnan(high)].reset_index(drop=True)


def _levels_seen(network: Network, paths: Paths) -> tuple[Floats, Floats]:
    """[route]: the min that would order as often as the rule did, and its mean level after that."""
    decided = network.order_periods
    position = balances.positions(network, paths)[:, network.route_stock]
    placed = (paths.ordered > 0) & decided
    times = placed.sum(axis=(0, 2))
    high = ratio_or_nan(
        ((position + paths.ordered * network.yields[:, np.newaxis]) * placed).sum(axis=(0, 2)),
        times,
    )
    rising = np.sort(np.hstack(list(np.where(decided, position, np.inf))), axis=1)
    return np.minimum(rising[np.arange(len(times)), times - 1], high), high


def _lead_time_demand(network: Network, stock: int, lead_time: int) -> float:
    """The mean demand over a lead time. Customers buy after the orders, so for one period more."""
    customers = network.mean_demand[stock]
    ahead = customers[: lead_time + 1]
    by_routes = max(network.mean_flow[stock] - customers.mean(), 0.0)
    demand = ahead.sum() + (lead_time + 1 - len(ahead)) * customers[-1] + lead_time * by_routes
    return float(round(demand) if network.whole_units else demand)
