"""What lanes and processes have in common: names, lead times, lot sizes, and no circles."""

import math
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from hybrid.scenario.common.distributions import Distributions
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.lead_times import lead_time
from hybrid.scenario.network.order_days import order_calendar
from hybrid.scenario.network.vendors import ItemTerms
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row
from sim_models.network.model import Lane, OrderCalendar, Route, Stock

_LONGEST_CIRCLE_SHOWN = 20


class Routes:
    """Gathers the routes in route order, each with the row that it came from."""

    def __init__(
        self,
        stocks: list[Stock],
        directory: Directory,
        named: Distributions,
        horizon: Horizon,
        whole_units: bool,
        item_terms: ItemTerms,
    ) -> None:
        self.stocks = stocks
        self.routes: list[Route] = []
        self.rows: list[Row] = []
        self.complete = True  # False if a fault may have cost a route
        self.too_many = self.has_circles = False
        self._directory, self._named, self._horizon = directory, named, horizon
        self._taken: dict[tuple[int, str], Row] = {}
        self._links = 0
        self.whole_units, self._item_terms = whole_units, item_terms
        self._calendars: dict[Row, OrderCalendar] = {}

    def add(
        self,
        row: Row,
        name_column: str,
        name: str,
        stock: int,
        inputs: tuple[tuple[int, float], ...],
        **details: Any,
    ) -> None:
        if (other := self._taken.setdefault((stock, name), row)) is not row:
            problem = (
                f"Two routes into {self._directory.label(stock)} are called {quote(name)}: "
                f"this one, and that of {other.table.spec.name}, row {other.number}."
            )
            row.fault(name_column, problem, _remedy_for_twins(row, other, name_column))
            return
        self.rows.append(row)
        details["lead_time"] = lead_time(row, self._named, self._horizon)
        if row not in self._calendars:
            self._calendars[row] = order_calendar(row, self._horizon)
        details["calendar"] = self._calendars[row]
        vendor = inputs[0][0] if "lane" in details else None
        details |= self._lot_sizes(row, self.stocks[stock], vendor)
        details["mean_yield"] = _read_yield(row)
        self.routes.append(Route(name, stock, inputs, **row.fields(Route, **details)))
        self._links += max(len(inputs), 1)
        self._check_count(row)

    def check_circles(self, lanes: tuple[Lane, ...]) -> None:
        upstream: dict[Any, dict[Any, int]] = {}  # each stock's sources, and a route from each
        regular = [
            (number, route)
            for number, route in enumerate(self.routes)
            if route.lane is None or not lanes[route.lane].rebalance
        ]
        for number, route in regular:
            upstream.setdefault(route.stock, {}).update((at, number) for at, _ in route.inputs)
        remedy = (
            "Remove one of them, or a row of bom that feeds a product to itself. Only lanes "
            "between different sites of your own may form a circle, if one of them may rebalance."
        )
        if self._report_circles(upstream, "The routes form a circle", remedy):
            return
        # The products on a lane of full vehicles load together, so each waits for all the others.
        for number, route in regular:
            if route.lane is not None and lanes[route.lane].full_vehicles:
                loading = ("lane", route.lane)
                upstream[route.stock][loading] = number
                upstream.setdefault(loading, {})[route.inputs[0][0]] = number
        problem = "Products that share full vehicles wait for each other in a circle"
        self._report_circles(upstream, problem, "Give those products lanes of their own.")

    def _report_circles(self, upstream: dict[Any, dict[Any, int]], what: str, remedy: str) -> bool:
        """Report a circle, cut it, and look for the next."""
        for found in range(10):
            try:
                TopologicalSorter(upstream).prepare()
            except CycleError as error:
                circle = error.args[1]
            else:
                return found > 0
            self.has_circles = True
            steps = {upstream[to][at]: (at, to) for at, to in pairwise(circle)}
            source, stock = steps[max(steps)]
            del upstream[stock][source]
            stops = [self._directory.label(stop) for stop in circle if isinstance(stop, int)]
            if len(stops) > _LONGEST_CIRCLE_SHOWN + 1:
                stops[_LONGEST_CIRCLE_SHOWN:-1] = ["…"]
            row = self.rows[max(steps)]
            column = "destination" if self.routes[max(steps)].lane is not None else "product"
            row.fault(column, f"{what}: {' → '.join(stops)}.", remedy)
        return True

    def _lot_sizes(self, row: Row, stock: Stock, origin: int | None) -> dict[str, float]:
        """The route's minimum and multiple.

        A vendor's own terms for an item take the place of its lane's.
        """
        least_row, multiple_row = (
            row if origin is None else self._item_terms.get((origin, column), row)
            for column in ("min_order", "order_multiple")
        )
        least, multiple = least_row["min_order"], self._multiple(multiple_row, stock)
        if row["rounding"] == "down" and row.sound:
            if not multiple_row["order_multiple"]:
                problem = "There is no order_multiple to round down to."
                row.warn("rounding", problem, "Give one, or clear this cell.")
            elif multiple and abs(math.remainder(least, multiple)) > 1e-9 * multiple:
                problem = "Rounding down comes last, and can take an order under min_order."
                least_row.warn("min_order", problem, "Make min_order a whole number of multiples.")
        return {"min_order": least, "order_multiple": multiple}

    def _multiple(self, row: Row, stock: Stock) -> float:
        multiple = row["order_multiple"]
        if isinstance(packing := multiple, str):
            multiple = getattr(stock, packing) or 0.0
            if not multiple:
                problem = f"Orders are in {packing}s, but {quote(stock.product)} has no {packing}."
                row.fault("order_multiple", problem, f"Give its {packing} in the products table.")
        if self.whole_units and multiple % 1:
            problem = f"Orders of {quote(stock.product)} are whole, yet multiples of {multiple:g}."
            row.fault("order_multiple", problem, "Give a whole multiple, or make whole_units no.")
        return float(multiple)

    def _check_count(self, row: Row) -> None:
        route_periods = len(self.routes) * self._horizon.periods
        if not self.too_many and (
            route_periods > limits.STOCK_PERIODS or self._links > limits.LINKS
        ):
            self.too_many, self.complete = True, False
            problem = (
                f"With this row the network passes its limits: {limits.STOCK_PERIODS:,} for routes "
                f"× periods, and {limits.LINKS:,} links from a route to a stock that it draws on."
            )
            row.fault(None, problem, "Plan fewer or longer periods, or split the network.")


def _read_yield(row: Row) -> float:
    mean, sd = row["yield"], row["yield_sd"]
    if row.sound and sd and sd >= (widest := math.sqrt(mean * (1 - mean))):
        problem = f"A share between 0 and 1 with a mean of {mean:g} cannot have an sd of {sd:g}."
        remedy = f"Give one under {widest:.3g}." if widest else "Give the mean yield, under 100%."
        row.fault("yield_sd", problem, remedy)
    return float(mean)


def _remedy_for_twins(row: Row, other: Row, name_column: str) -> str:
    """What to do about two routes of one name.

    Another name makes a second route, with more capacity.
    """
    both_processes = row.table.spec.name == other.table.spec.name == "production"
    if both_processes and row["resource"] != other["resource"]:
        return (
            "If the process needs both resources at once, keep one row here, and put the other "
            "resource and its times in the table loads. Only if either can do the whole job alone, "
            "name the rows apart in the column process: their capacities then add up."
        )
    return (
        "If they are the same route, delete one. If they are alternatives, each with its own "
        f"capacity and costs, name one in the column {name_column}."
    )
