"""Why a route orders what it does today: the sum behind its line, or the reason for none."""

import numpy as np

from hybrid.output.text.dates import name_period
from hybrid.output.text.figures import Figure, in_full, number
from hybrid.output.text.listing import Listing
from hybrid.policies.families import describe
from hybrid.results.frames import Row, records
from hybrid.results.orders import order_lines
from hybrid.results.run import StoredRun
from hybrid.scenario import Scenario
from hybrid.scenario.network.tables.routes import DEFAULT_PROCESS
from hybrid.scenario.rules_table import read_rules
from hybrid.systems.network.details.reasons import Reasons
from sim_models.network.arithmetic import TOLERANCE


class TodaysDecisions:
    """What each of a network's routes does in the first period, in words."""

    def __init__(self, result: StoredRun, scenario: Scenario) -> None:
        self._network = network = scenario.model
        self._calendar, self._by_functions = scenario.calendar, result.used_functions
        self._rules = read_rules(network, result.rule_rows, scenario.calendar)
        self._may_order, self._orders_alone = self._rules.may_order, self._rules.orders_alone
        numbers = {network.route_key(route): route for route in range(len(network.routes))}
        self.lines: dict[int, Row] = {
            numbers[line["site"], line["product"], line["route"]]: line
            for line in records(order_lines(result))
        }
        ordered = np.zeros((len(network.routes), network.periods))
        ordered[list(self.lines), 0] = [line["ordered"] for line in self.lines.values()]
        self._reasons = Reasons(network, self._rules, ordered, by_function=False)

    def source(self, route: int) -> str:
        """Such as `from Mill`, with the route's name if the stock has several like it."""
        network, details = self._network, self._network.routes[route]
        if details.lane is None:
            return (
                "from production" if details.name == DEFAULT_PROCESS else f"made by {details.name}"
            )
        origin = network.lanes[details.lane].origin
        lanes = (network.routes[other].lane for other in network.all_routes_into[details.stock])
        alike = sum(lane is not None and network.lanes[lane].origin == origin for lane in lanes)
        return f"from {origin} by {details.name}" if alike > 1 else f"from {origin}"

    def rule(self, route: int) -> str:
        """The rule that decides today; blank if there is none, or something overrules it."""
        if not self._network.order_periods[route, 0] or not self._may_order[route, 0]:
            return ""
        return describe(self._rules.by_column(route, 0), _rule_figure)

    def sum_behind(self, route: int) -> Listing:
        """The terms that add up to the route's line. A run from before format 3 has only it."""
        line, terms = self.lines[route], []
        if line["demand"] is not None:
            demand = "Demand until the next order could arrive"
            if _moved_today(line) < 0:
                demand += ", besides what is ordered from it today"
            has_lots = self._rules.order_up_to[route, 0] > self._rules.reorder_point[route, 0]
            buffer = (
                "Safety stock, and the lot above the reorder point" if has_lots else "Safety stock"
            )
            terms = [
                (demand, _figure(line["demand"])),
                (buffer, _figure(line["safety_stock"], signed=True)),
                (_name_position(line), _figure(-line["position"], signed=True)),
            ]
        if line["reason"]:
            terms.append((f"Adjustment: {line['reason']}", _figure(line["adjustment"], True)))
        terms.append(("Ordered", _figure(line["ordered"])))
        rule = f"Today's rule: {rule}" if (rule := self.rule(route)) else ""
        return Listing(
            f"Today: {number(line['ordered'])} {self.source(route)}",
            ("", "units"),
            tuple(terms),
            f"{self._when_due(line)} {rule}".strip(),
            ends_in_total=True,
        )

    def why_none(self, route: int) -> str:
        """Why a route without a line orders nothing today."""
        network = self._network
        if network.firm_orders[route, 0] == 0:
            return "A firm order holds today's quantity at 0."
        if not network.order_periods[route, 0]:
            return self._next_chance(route)
        if self._by_functions:
            return "Under its rule and your Python functions, nothing is ordered."
        if not network.useful_orders[route, 0] and not self._may_order[route, 0]:
            return "Goods ordered today would reach no customer within the plan."
        return self._why_the_rule_asks_nothing(route)

    def _why_the_rule_asks_nothing(self, route: int) -> str:
        position, level, asked = self._reasons.read_position(route)
        reorder_point, stands = self._rules.reorder_point[route, 0], _figure(position)
        if not self._may_order[route, 0]:
            when = "today" if self._may_order[route].any() else "in any period"
            return f"The rules have no order on this route {when}. The position is {stands}."
        if not self._orders_alone[route, 0]:
            return f"It is ordered only to fill a delivery of others. The position is {stands}."
        if asked > 0 and self._network.rebalances[route]:
            return "That site has no surplus that it can send today."
        if asked > 0:
            return "Its rule read the position before a lane added to today's transfers out."
        if position > reorder_point:
            return f"The position, {stands}, is above the reorder point, {_figure(reorder_point)}."
        if position > level - TOLERANCE:
            return f"The position, {stands}, already reaches the level, {_figure(level)}."
        return f"The position is {stands}. What the rule asks for rounds down to nothing."

    def _next_chance(self, route: int) -> str:
        network = self._network
        calendar, why = network.routes[route].calendar, "Today is not an order day."
        if calendar.last is not None and calendar.last < 0:
            return "The route's last_order has passed."
        if calendar.frozen:
            why = "Today is frozen, and has no firm order."
        elif (calendar.first or 0) >= calendar.every:
            why = "The route's first_order is still to come."
        if (period := network.next_order(route, 0)) < network.periods:
            return f"{why} The next chance to order is {name_period(period + 1, self._calendar)}."
        return f"{why} It cannot be ordered again within the plan."

    def _when_due(self, line: Row) -> str:
        sentences = []
        if line["released"] >= TOLERANCE:
            due = name_period(line["released_due"], self._calendar)
            part = number(line["released"]) if line["waiting"] else "All of it"
            sentences.append(f"{part} can go today, and is due {due}.")
        if line["waiting"]:
            due = name_period(line["waiting_due"], self._calendar)
            sentences.append(f"{number(line['waiting'])} must wait{due and f', and is due {due}'}.")
        return " ".join(sentences)


def _name_position(line: Row) -> str:
    """Such as `Less the position: 62 on hand, 96 on order, 59 ordered from it today`."""
    parts = [f"{_figure(line['on_hand'])} on hand", f"{_figure(line['on_order'])} on order"]
    if rest := _moved_today(line):
        parts.append(f"{_figure(abs(rest))} {'come in' if rest > 0 else 'ordered from it'} today")
    return f"Less the position: {', '.join(parts)}"


def _moved_today(line: Row) -> float:
    """What today's supply and transfers add to the line's position."""
    rest = line["position"] - line["on_hand"] - line["on_order"]
    return float(rest) if abs(rest) >= TOLERANCE else 0.0


def _rule_figure(amount: float) -> Figure:
    """With the position's decimals, unless it is so small that it would lose its digits."""
    return _figure(amount) if abs(amount) >= 1 else number(amount)


def _figure(amount: float, signed: bool = False) -> Figure:
    """With two decimals at most, so that the terms of a sum add up as they are shown."""
    sign = "+" if signed and round(amount, 2) >= 0 else ""
    return Figure(sign + in_full(amount, 2).replace("-", "−"))
