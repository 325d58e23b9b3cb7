"""What a buyer must see to, besides today's orders. docs/reference/outputs.md defines each kind."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hybrid.systems.network.details import balances
from hybrid.systems.network.details.expiring import expiring_goods
from hybrid.systems.network.details.frames import mean
from hybrid.systems.network.details.timing import earliest_arrivals, usual_lead_times
from sim_models.arrays import Floats
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import Network, OpenOrder
from sim_models.network.outcome import Paths

Alert = dict[str, Any]

TARGET_TOLERANCE = 0.005
_RISK = 0.05  # of a shortage without an open order, from which on that order is needed
_TOO_EARLY = "It runs out before a new order could arrive."
_LATER = "It runs short later on, when demand is high or goods are held up."


def alerts(
    network: Network, paths: Paths, fill_rates: pd.DataFrame, shortages: pd.DataFrame
) -> pd.DataFrame:
    """The alerts, largest value first. `shortages` may be empty: it only makes the causes exact."""
    outlook = _Outlook(network, paths)
    missed = missed_targets(fill_rates).to_dict("records")
    targets = {(row["site"], row["product"]): row for row in missed}
    worst_last = reversed(shortages.to_dict("records") if missed else [])
    causes = {(row["site"], row["product"]): row["explanation"] for row in worst_last}
    rows: list[Alert] = []
    for number, stock in enumerate(network.stocks):
        if stock.vendor:
            continue
        found, key = list(outlook.alerts(number)), (stock.site, stock.product)
        if target := targets.get(key):
            missing = (target["target"] - target["fill_rate"]) * target["demand"]
            found.append(outlook.under_target(number, missing, causes.get(key)))
        rows += [{"site": stock.site, "product": stock.product} | alert for alert in found]
    return pd.DataFrame(sorted(rows, key=lambda row: -row["value"]))


def missed_targets(fill_rates: pd.DataFrame) -> pd.DataFrame:
    """The stocks whose whole interval is more than half a point under the target, worst first."""
    if fill_rates.empty:
        return fill_rates
    figures = fill_rates[["target", "fill_rate", "half_width"]].astype(float)
    gap = figures["target"] - figures["fill_rate"]
    missed = (gap - figures["half_width"].fillna(0.0)).round(9) > TARGET_TOLERANCE
    return fill_rates.loc[gap[missed].sort_values(ascending=False, kind="stable").index]


class _Outlook:
    """What lies ahead of each stock, under the rules."""

    def __init__(self, network: Network, paths: Paths) -> None:
        self._network = network
        self._arrivals = earliest_arrivals(network)
        self._unmet = paths.demand - paths.served
        self._free = balances.free_stock(network, paths)
        self._missed, self._cost_of_a_miss = _misses(network, paths, self._free)
        drawn = network.draws(mean(paths.released.sum(axis=2)))
        self._used = network.mean_demand.sum(axis=1) + drawn
        self._expiring = expiring_goods(network, paths, self._used)
        has_ordered = (paths.ordered.cumsum(axis=2) > 0).mean(axis=0) > 0.5
        has_ordered[network.rebalances] = False
        arrival = has_ordered.argmax(axis=1) + usual_lead_times(network)
        self._replenished = np.full(len(network.stocks), np.inf)  # by the rules' first order
        orders = has_ordered.any(axis=1)
        np.minimum.at(self._replenished, network.route_stock[orders], arrival[orders])

    def alerts(self, number: int) -> Iterator[Alert]:
        stock, unit_value = self._network.stocks[number], self._network.unit_values[number]
        orders = [order for order in stock.open_orders if order.quantity > 0]
        for order in orders:
            if order.period < 0:
                yield _order_alert(order, "overdue", order.quantity * unit_value)
        if shortage := self._shortage(number):
            period, short = shortage
            yield _alert("runs_out", period, short, short * self._cost_of_a_miss[number])
            for order in orders:
                if order.period > period:
                    saved = min(order.quantity, short) * self._cost_of_a_miss[number]
                    yield _order_alert(order, "expedite", saved, needed=period)
            orders = [order for order in orders if order.period <= period]
        expiring = self._expiring.get(number, [])
        for period, quantity, day, dated_order in expiring:
            alert = _alert("expires", period, quantity, quantity * (unit_value + stock.waste_cost))
            yield alert | {"order": dated_order and dated_order.order, "expiry_date": day}
        # A later delivery would not make short-dated goods last longer.
        yield from self._early_orders(
            number, [o for o in orders if all(o is not e.order for e in expiring)]
        )
        left = stock.initial + stock.expired - self._used[number] - stock.final_stock
        if (left := left - sum(each.quantity for each in expiring if not each.order)) >= TOLERANCE:
            yield _alert("excess", self._network.periods - 1, left, left * unit_value)

    def under_target(self, number: int, missing: float, cause: str | None) -> Alert:
        unmet = mean(self._unmet[:, number])
        if cause is None:
            early = unmet[: self._arrivals[number]].sum()
            cause = _TOO_EARLY if early > unmet.sum() / 2 else _LATER
        value = missing * self._cost_of_a_miss[number]
        return _alert("under_target", int(unmet.argmax()), missing, value) | {"cause": cause}

    def _shortage(self, number: int) -> tuple[int, float] | None:
        """When it has more likely than not run out, and its mean lack until an order could come."""
        lack = self._missed[:, number, : self._arrivals[number]].cumsum(axis=1)
        likely = (lack >= TOLERANCE).mean(axis=0) > 0.5
        if not likely.any():
            return None
        return int(likely.argmax()), float(mean(lack[:, -1]))

    def _early_orders(self, number: int, orders: list[OpenOrder]) -> Iterator[Alert]:
        """Alerts on open orders that can wait.

        Each is judged with the later ones already put off.
        """
        if not orders:
            return
        network, spare = self._network, self._spare(number)
        for order in sorted(orders, key=lambda each: -each.period):
            due = max(order.period, 0)
            needed = self._first_need(number, spare, due, order.quantity)
            # An overdue order is to be chased, unless the plan can do without it.
            if needed is None or needed > due == order.period:
                spare[due:needed] -= order.quantity
                value = order.quantity * network.unit_values[number]
                yield _order_alert(order, "postpone", value, needed)

    def _spare(self, number: int) -> Floats:
        """[period]: the stock that is very unlikely to be called for."""
        spare = np.quantile(self._free[:, number], _RISK, axis=0)
        spare[-1] -= self._network.stocks[number].final_stock
        return spare

    def _first_need(self, number: int, spare: Floats, due: int, quantity: float) -> int | None:
        """When an open order is needed, if the plan needs it at all. It is at the latest when the
        rules' first new order arrives."""
        network, needs = self._network, []
        after_the_plan = (due + 1 - network.periods) * network.mean_flow[number]
        if np.isfinite(self._replenished[number]) and (due < network.periods or network.continues):
            needs.append(max(int(self._replenished[number]), due))
        if due < network.periods:
            needs += (due + np.flatnonzero(spare[due:] < quantity - TOLERANCE)).tolist()
        elif network.continues and spare[-1] < after_the_plan:
            needs.append(due)
        return min(needs, default=None)


def _misses(network: Network, paths: Paths, free: Floats) -> tuple[Floats, Floats]:
    """[replication, stock, period]: what customers miss for want of each stock; and [stock], what
    a unit of that costs.

    Rules may empty a warehouse into its shops at no harm. So an empty stock counts only as far as
    customers then go short, a lead time later.
    """
    missed = paths.demand - paths.served
    cost = np.maximum([stock.shortage_cost for stock in network.stocks], network.unit_values)
    empty = free < TOLERANCE
    lead_times = usual_lead_times(network)
    for stock in network.ordering_sequence:
        for route in network.routes_into[stock]:
            later = missed[:, stock, lead_times[route] :]
            periods = slice(later.shape[1])
            for source, quantity in network.routes[route].inputs:
                if quantity and not network.stocks[source].vendor:
                    missed[:, source, periods] += quantity * later * empty[:, source, periods]
                    cost[source] = max(cost[source], cost[stock] / quantity)
    return missed, cost


def _alert(kind: str, period: int, quantity: float, value: float) -> Alert:
    return {"alert": kind, "period": period + 1, "quantity": quantity, "value": value}


def _order_alert(order: OpenOrder, kind: str, value: float, needed: int | None = None) -> Alert:
    names = {"order": order.order, "needed": None if needed is None else needed + 1}
    return _alert(kind, order.period, order.quantity, value) | names | {"due_date": order.due_date}
