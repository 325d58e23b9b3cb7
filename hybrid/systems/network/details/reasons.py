"""Why each of today's orders is what it is: the engines' steps, retraced and named."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hybrid.systems.network.details import balances
from hybrid.systems.network.details.timing import first_open, usual_lead_times
from sim_models.arrays import Floats
from sim_models.network.arithmetic import (
    TOLERANCE,
    bank_level,
    round_down_to,
    round_to_lots,
    rule_amount,
)
from sim_models.network.model import Network
from sim_models.network.model.expiry import expected_waste
from sim_models.network.modules.policy import recent_mean
from sim_models.network.rules import Rules

ABOVE_REORDER_POINT = "above the reorder point"
_FIGURES = ["demand", "safety_stock", "position", "adjustment", "reason"]
# A lane whose products stand at several depths may add to a transfer after its source has ordered.
_READ_TOO_EARLY = "later transfer"
_MINIMUM_VALUE = "minimum order value"


@dataclass
class _Line:
    """An order that starts as the gap to a level, with the name of each step that changed it."""

    level: float
    position: float
    reasons: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.gap = self.amount = self.level - self.position

    def become(self, amount: float, reason: str) -> None:
        if abs(amount - self.amount) >= TOLERANCE:
            self.reasons.append(reason)
        self.amount = amount


class Reasons:
    """The sums behind today's orders.

    `ordered` is the mean by [route, period]. `by_function` says that a user's policy decided.
    """

    def __init__(self, network: Network, rules: Rules, ordered: Floats, by_function: bool) -> None:
        self._network, self._rules, self._by_function = network, rules, by_function
        self._ordered = ordered[:, 0]
        self._drawn = network.draws(ordered)
        opening = balances.on_hand(network) + balances.on_order(network) + network.supply[:, 0]
        self._opening = opening
        self._positions = (
            opening - self._drawn[:, 0] + network.output(self._ordered * network.rebalances)
        )
        self._lead_times = usual_lead_times(network)

    def table(self, routes: list[int]) -> pd.DataFrame:
        return pd.DataFrame(map(self._figures, routes), columns=_FIGURES)

    def read_position(self, route: int) -> tuple[float, float, float]:
        """The position as the route's rule reads it, the rule's level, and what it then asks."""
        position = self._position(route) - self._expected_waste(route) + self._unseen(route)[0]
        asked = self._asks(route, position, self._rules.reorder_point[route, 0])
        return float(position), self._level(route), asked

    def _figures(self, route: int) -> tuple[float, float, float, float, str | None]:
        demand, level = self._demand(route), self._level(route)
        position = self._position(route)
        line = _Line(demand if math.isnan(level) else level, position)
        if not math.isnan(self._network.firm_orders[route, 0]):
            line.become(self._ordered[route], "firm order")
        elif self._by_function:
            line.become(self._ordered[route], "policy function")
        else:
            self._retrace(route, line)
        adjustment = line.amount - line.gap
        if abs(adjustment) < TOLERANCE:
            return demand, line.level - demand, position, 0.0, None
        reason = ", ".join(dict.fromkeys(line.reasons))
        return demand, line.level - demand, position, adjustment, reason

    def _position(self, route: int) -> float:
        """The position after today's transfers. A transfer of surplus sees only those before it."""
        network, stock = self._network, self._network.route_stock[route]
        if not network.rebalances[route]:
            return float(self._positions[stock])
        earlier = self._ordered * network.rebalances * (np.arange(len(self._ordered)) < route)
        return float((self._opening + network.output(earlier) - network.draws(earlier))[stock])

    def _expected_waste(self, route: int) -> float:
        """The waste that its rule allows for; for a planned quantity, that at mean demand."""
        network, use_rate = self._network, self._rules.use_rate[route, 0]
        if not network.perishable[stock := network.route_stock[route]]:
            return 0.0
        end = network.outlook_ends[route, 0]
        if end > 0 and math.isnan(self._level(route)):
            use_rate = (network.mean_demand[stock] + self._drawn[stock])[:end].mean()
        lots = balances.opening_lots(network, stock)
        return 0.0 if math.isnan(use_rate) else expected_waste(lots, use_rate, 0, end)

    def _demand(self, route: int) -> float:
        """The demand until the route's next order could arrive, without today's transfers."""
        network, stock = self._network, self._network.route_stock[route]
        until = first_open(network, route, network.next_order(route, 0)) + self._lead_times[route]
        customers = network.mean_demand[stock]
        demand = customers[:until].sum() + self._drawn[stock, 1:until].sum()
        if network.continues and until > network.periods:
            by_routes = max(network.mean_flow[stock] - customers.mean(), 0.0)
            demand += (until - network.periods) * (customers[-1] + by_routes)
        return float(demand)

    def _rule(self, route: int) -> dict[str, float]:
        return self._rules.by_column(route, 0)

    def _level(self, route: int) -> float:
        """The rule's level; NaN for a fixed quantity, and where there is no rule."""
        rule = self._rule(route)
        if not math.isnan(rule["cover_periods"]):
            history = self._network.stocks[self._network.route_stock[route]].history
            return bank_level(rule["cover_periods"], recent_mean(history, rule["average_periods"]))
        for column in ("order_up_to", "reorder_point"):
            if not math.isnan(rule[column]):
                return rule[column]
        return math.nan if rule["quantity"] > 0 else rule["fill_level"]

    def _retrace(self, route: int, line: _Line) -> None:
        rule, ordered = self._rule(route), self._ordered[route]
        unseen, why = self._unseen(route)
        waste, others = self._expected_waste(route), self._other_orders(route)
        usable, unit = line.position - waste, self._network.order_unit(route)
        position = usable + unseen
        to_fill_level = round_down_to((line.gap + waste) / self._network.yields[route], unit)
        line.become(line.amount + waste, "expiring stock")
        if self._asks(route, position, rule["reorder_point"]):
            line.become(line.amount - unseen, why)
            self._follow_rule(route, line, position, rule["reorder_point"])
            is_transfer = self._network.rebalances[route]
            line.become(min(line.amount, ordered), "surplus" if is_transfer else _READ_TOO_EARLY)
        elif self._joins(route, usable + others):
            line.become(line.amount - others, "other route")
            self._follow_rule(route, line, usable + others, rule["can_order_point"])
        elif line.level == rule["fill_level"] and ordered > to_fill_level - TOLERANCE:
            line.become(to_fill_level, self._unit(route))
        elif line.gap > 0 and self._last_step(route, line) == _MINIMUM_VALUE:
            line.become(0.0, ABOVE_REORDER_POINT)
        line.become(ordered, self._last_step(route, line))

    def _asks(self, route: int, position: float, reorder_point: float) -> float:
        """What the route's rule orders at this position, with its minimum and multiple."""
        rule = self._rule(route)
        return self._in_lots(route, rule["share"] * self._wanted(route, position, reorder_point))

    def _wanted(self, route: int, position: float, reorder_point: float) -> float:
        rule = self._rule(route)
        level = rule["order_up_to"] if math.isnan(rule["cover_periods"]) else self._level(route)
        sizes, inflation = (rule["max_order"], rule["quantity"]), 1 / self._network.yields[route]
        return rule_amount(position, reorder_point, level, *sizes, inflation)

    def _in_lots(self, route: int, amount: float) -> float:
        terms = self._network.routes[route]
        return round_to_lots(
            amount, terms.min_order, self._network.order_unit(route), terms.round_down
        )

    def _joins(self, route: int, position: float) -> bool:
        rule = self._rule(route)
        if math.isnan(rule["can_order_point"] + rule["order_up_to"]):
            return False
        return self._asks(route, position, rule["can_order_point"]) > 0

    def _follow_rule(self, route: int, line: _Line, position: float, reorder_point: float) -> None:
        rule, amount = self._rule(route), self._wanted(route, position, reorder_point)
        if line.amount > 0:
            line.become(line.amount / self._network.yields[route], "yield")
        if rule["quantity"] > 0 and math.isnan(rule["order_up_to"]):
            line.become(amount, self._purpose_of_lot(route, line.amount, amount))
        else:
            line.become(amount, "cap")
        line.become(rule["share"] * line.amount, self._purpose_of_share(route))
        line.become(max(line.amount, self._network.routes[route].min_order), "minimum")
        line.become(self._in_lots(route, line.amount), self._unit(route))

    def _purpose_of_share(self, route: int) -> str:
        """The reason for a share. A stock's only route has one to even out waste or yields."""
        network, stock = self._network, self._network.route_stock[route]
        uneven = network.perishable[stock] or network.routes[route].yield_sd
        return "smoothing" if uneven and len(network.routes_into[stock]) == 1 else "share"

    def _purpose_of_lot(self, route: int, needed: float, lot: float) -> str:
        """The term that calls for just this quantity, if one does."""
        network, terms = self._network, self._network.routes[route]
        if needed > 0 and math.isclose(lot, self._in_lots(route, needed), abs_tol=TOLERANCE):
            return "minimum" if needed < terms.min_order else self._unit(route)
        for quantity, _ in network.price_breaks(route):
            if needed < quantity and abs(lot - self._in_lots(route, quantity)) < TOLERANCE:
                return "price break"
        if not math.isnan(self._rules.reorder_point[route, 0]):
            return "lot size"
        if network.rebalances[route]:
            return "surplus"
        if lot > needed and self._just_reaches_the_minimum_value(route):
            return _MINIMUM_VALUE
        return "building ahead" if lot > needed else "fixed quantity"

    def _just_reaches_the_minimum_value(self, route: int) -> bool:
        """Whether its lane's order would fall short with any less of it."""
        network, lane = self._network, self._network.routes[route].lane
        if lane is None or not network.lanes[lane].min_order_value:
            return False
        amounts = {each: self._ordered[each] for each in network.lane_routes[lane]}
        amounts[route] -= network.order_unit(route) or 0.001 * amounts[route]
        value = sum(amount * network.unit_price(each, amount) for each, amount in amounts.items())
        return bool(value < network.lanes[lane].min_order_value)

    def _unit(self, route: int) -> str:
        return "pack" if self._network.routes[route].order_multiple else "whole units"

    def _unseen(self, route: int) -> tuple[float, str]:
        """By how much the position that the rule read differs from the stock's, and why."""
        network, within = self._network, self._rules.due_within[route, 0]
        stock = network.route_stock[route]
        if not math.isnan(within):
            later = network.receipts[stock, np.arange(network.periods) > within].sum()
            if network.periods > within:
                later += network.stocks[stock].later_receipts
            return -later, "open orders due later"
        earlier = 0.0
        for other in () if network.rebalances[route] else network.routes_into[stock]:
            if network.order_periods[other, 0] and not math.isnan(self._rules.due_within[other, 0]):
                position = self._positions[stock] + self._unseen(other)[0]
                position -= self._expected_waste(other)
                asked = self._asks(other, position, self._rules.reorder_point[other, 0])
                earlier += network.routes[other].mean_yield * asked
        return earlier, "other route"

    def _other_orders(self, route: int) -> float:
        routes = self._network.routes_into[self._network.route_stock[route]]
        return float(sum(self._network.yields[r] * self._ordered[r] for r in routes if r != route))

    def _last_step(self, route: int, line: _Line) -> str:
        """What the lane added, once the routes' own orders stood."""
        network, lane = self._network, self._network.routes[route].lane
        if lane is None:
            return _READ_TOO_EARLY
        terms = network.lanes[lane]
        room = self._rules.fill_level[route, 0] - line.position - self._ordered[route]
        if room > -TOLERANCE:
            limited = terms.vehicle_size or math.isfinite(terms.capacity)
            return "full vehicle" if limited else "shared delivery"
        return _MINIMUM_VALUE if terms.min_order_value else _READ_TOO_EARLY
