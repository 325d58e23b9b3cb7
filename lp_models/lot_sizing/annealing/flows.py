"""A plan as plain arrays, on which compiled code can try a change in a microsecond or two.

A row is a route, a stock, a lane or a resource. Its level in a period is the release, the net
stock, the load or the time used, and its cost is convex in that level, but for a fixed charge.
Lost sales are one more route. Site limits, lot sizes and users' constraints are left to the LP.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lp_models.arrays import Floats, Ints
from lp_models.model.limits import typical_flows
from lp_models.problem import Problem, Stock

ROW = np.dtype(
    [
        ("fixed", "f8"),  # paid for each vehicle, or once
        ("vehicle", "f8"),
        ("noise", "f8"),  # a level this small is rounding error
        ("holding", "f8"),  # of a stock
        ("worth", "f8"),  # of a route: roughly what a unit costs, with all that goes into it
        ("use", "f8"),  # of a route: what a unit takes of its carrier
        ("setup_time", "f8"),
        ("stock", "i8"),  # of a route: the row that it replenishes,
        ("carrier", "i8"),  # its lane or resource,
        ("gate", "i8"),  # and the row that pays its fixed charge
        ("depth", "i8"),  # of a stock; 0 for any other row, and for a stock without routes
        ("first", "i8"),  # links[first:last] are a route's inputs, or any other row's routes
        ("last", "i8"),
        ("since", "i8"),  # the periods that the change being tried has touched
        ("until", "i8"),
        ("unsettled", "i8"),
    ]
)
CELL = np.dtype(
    [
        ("rate", "f8"),
        ("least", "f8"),
        ("most", "f8"),
        ("aim", "f8"),  # a stock's cheapest level; a resource's time before overtime
        ("first", "i4"),  # kinks[first:last] each cost `weight` a unit by which the level is under
        ("last", "i4"),
        ("arrival", "i4"),
        ("departure", "i4"),  # of the release that arrives in this period, or −1
        ("emptied", "i4"),  # the number of the last change that forbade adding to this cell,
        ("filled", "i4"),  # and taking from it
    ]
)
LINK = np.dtype([("row", "i8"), ("quantity", "f8")])
KINK = np.dtype([("level", "f8"), ("weight", "f8")])
SEARCH = np.dtype(
    [
        ("routes", "i8"),
        ("change", "i8"),
        ("touched", "i8"),
        ("prompt", "i8"),  # a bit for each depth: open new lots, rather than enlarge earlier ones
    ]
)


class Flows(NamedTuple):
    rows: NDArray[Any]
    cells: NDArray[Any]  # [row, period]
    links: NDArray[Any]
    kinks: NDArray[Any]
    level: Floats  # [row, period], with the change being tried
    kept: Floats  # [row, period], without it
    touched: Ints
    search: NDArray[Any]  # one record


def no_flows() -> Flows:
    """Empty, but of the types to compile for."""
    rows, links, kinks, search = (np.zeros(0, each) for each in (ROW, LINK, KINK, SEARCH))
    cells, level = np.zeros((0, 0), CELL), np.zeros((0, 0))
    return Flows(rows, cells, links, kinks, level, level, np.zeros(0, np.int64), search)


class Layout:
    """Rows stand in the order: routes, lost sales, stocks, lanes, resources, and no carrier."""

    def __init__(self, problem: Problem, rates: Floats, most: Floats) -> None:
        """From each release's cost per unit and upper limit."""
        self.problem = problem
        self.losing = [n for n, s in enumerate(problem.stocks) if s.lost_sales and s.demand.any()]
        self.stocks = len(problem.routes) + len(self.losing)
        self.lanes = self.stocks + len(problem.stocks)
        self.resources = self.lanes + len(problem.lanes)
        self.rows = np.zeros(self.resources + len(problem.resources) + 1, ROW)
        self.cells = np.zeros((len(self.rows), problem.periods), CELL)
        self.rows["vehicle"], self.rows["carrier"] = np.inf, len(self.rows) - 1
        self.rows["gate"] = np.arange(len(self.rows))
        self.cells["most"], self.cells["departure"] = np.inf, -1
        self.links: list[list[tuple[int, float]]] = [[] for _ in self.rows]
        self.kinks: list[tuple[float, float]] = []
        self._add_routes(rates, most)
        self._add_stocks()
        self._add_carriers()
        self._add_noise()
        self.rows["last"] = np.cumsum([len(each) for each in self.links])
        self.rows["first"][1:] = self.rows["last"][:-1]
        self._links = np.array([link for each in self.links for link in each], LINK)
        self._kinks = np.array(self.kinks, KINK)

    def flows(self, release: Floats, lost: Floats) -> Flows:
        """From a plan that the LP found feasible."""
        cells, level = self.cells.copy(), self._levels(np.vstack([release, lost[self.losing]]))
        cells["least"] = np.minimum(cells["least"], level)
        cells["most"] = np.maximum(cells["most"], level)
        search, touched = np.zeros(1, SEARCH), np.zeros(len(self.rows), np.int64)
        search["routes"] = self.stocks
        return Flows(
            self.rows, cells, self._links, self._kinks, level, level.copy(), touched, search
        )

    def _add_routes(self, rates: Floats, most: Floats) -> None:
        problem, periods = self.problem, np.arange(self.problem.periods)
        worth: dict[int, float] = {}
        for number in problem.upstream_first:
            route, row = problem.routes[number], self.rows[number]
            held = [(s, q) for s, q in route.inputs if q > 0 and not problem.stocks[s].vendor]
            self.links[number] = [(self.stocks + stock, quantity) for stock, quantity in held]
            row["worth"] = rates[number].mean() + sum(q * worth.get(s, 0.0) for s, q in held)
            worth[route.stock] = min(worth.get(route.stock, np.inf), row["worth"])
            row["fixed"] = route.setup_cost
            if route.lane is not None:
                row["carrier"] = row["gate"] = self.lanes + route.lane
                row["use"] = problem.route_size[number]
            elif route.resource is not None:
                row["carrier"] = self.resources + route.resource
                row["use"], row["setup_time"] = route.unit_time, route.setup_time
            self._add_route(
                number, route.stock, problem.arrival[number], rates[number], most[number]
            )
        for number, stock in enumerate(self.losing, len(problem.routes)):
            losing = problem.stocks[stock]
            self.rows["worth"][number] = losing.shortage_cost
            self._add_route(number, stock, periods, losing.shortage_cost, losing.demand)

    def _add_route(
        self, number: int, stock: int, arrival: Ints, rate: Floats | float, most: Floats
    ) -> None:
        row, cells = self.rows[number], self.cells[number]
        row["stock"] = self.stocks + stock
        cells["rate"], cells["most"], cells["arrival"] = rate, most, arrival
        in_time = np.flatnonzero(arrival < self.problem.periods)
        cells["departure"][arrival[in_time]] = in_time
        self.links[row["stock"]].append((number, 1.0))
        self.links[row["carrier"]].append((number, row["use"]))

    def _add_stocks(self) -> None:
        problem = self.problem
        for number, stock in enumerate(problem.stocks):
            row, cells = self.rows[self.stocks + number], self.cells[self.stocks + number]
            depths = [problem.routes[route].depth + 1 for route in problem.routes_into[number]]
            row["depth"] = max(depths, default=int(number in self.losing))
            row["holding"] = cells["rate"] = stock.holding_cost
            if stock.backlogs and not problem.routes_out[number]:
                cells["least"] = -np.inf
            for period in range(problem.periods):
                self._add_kinks(cells[period], _stock_kinks(stock, period))

    def _add_carriers(self) -> None:
        for number, lane in enumerate(self.problem.lanes, self.lanes):
            self.rows["fixed"][number] = lane.fixed_cost
            self.rows["vehicle"][number] = lane.vehicle_size or np.inf
            self.cells["most"][number] = lane.capacity
        for number, resource in enumerate(self.problem.resources, self.resources):
            cells = self.cells[number]
            cells["most"], cells["rate"] = (
                resource.capacity + resource.overtime,
                resource.overtime_cost,
            )
            for cell, capacity in zip(cells, resource.capacity, strict=True):
                self._add_kinks(cell, [(capacity, cell["rate"])])

    def _add_kinks(self, cell: Any, kinks: list[tuple[float, float]]) -> None:
        """Highest first, so that those which the level is above need not be looked at."""
        kinks = sorted((kink for kink in kinks if kink[1] > 0), reverse=True)
        cell["first"], cell["last"] = len(self.kinks), len(self.kinks) + len(kinks)
        self.kinks += kinks
        slope = cell["rate"]
        for level, weight in kinks:
            if (slope := slope - weight) <= 0:
                cell["aim"] = max(level, cell["least"])
                break

    def _add_noise(self) -> None:
        scale = np.zeros(len(self.rows))
        scale[self.stocks : self.lanes] = typical_flows(self.problem)
        scale[: self.stocks] = scale[self.rows["stock"][: self.stocks]]
        for row in range(self.lanes, len(scale)):
            scale[row] = sum(use * scale[route] for route, use in self.links[row])
        self.rows["noise"] = 1e-7 * scale + 1e-9

    def _levels(self, release: Floats) -> Floats:
        periods, level = self.problem.periods, np.zeros(self.cells.shape)
        level[: self.stocks] = release
        for row, stock in enumerate(self.problem.stocks, self.stocks):
            level[row] = stock.initial + np.cumsum(stock.supply + stock.receipts - stock.demand)
        for number, amounts in enumerate(release):
            row, due = self.rows[number], self.cells["arrival"][number]
            level[row["stock"]] += np.bincount(due, amounts, periods + 1)[:-1].cumsum()
            level[row["carrier"]] += row["use"] * amounts + row["setup_time"] * (amounts > 0)
            for source, quantity in self.links[number]:
                level[source] -= quantity * amounts.cumsum()
        return level


def _stock_kinks(stock: Stock, period: int) -> list[tuple[float, float]]:
    errors = [0.0] if stock.errors is None else stock.errors[period].tolist()
    priced = stock.backlogs or stock.errors is not None
    weight = priced * (stock.holding_cost + stock.shortage_cost) / len(errors)
    kinks = [(error, weight) for error in errors]
    if stock.floor is not None and stock.floor[period] > 0:
        kinks.append((stock.floor[period], stock.floor_penalty))
    if period == len(stock.demand) - 1 and (stock.backlogs or stock.final_stock > 0):
        kinks += [(stock.final_stock + e, stock.final_shortage_cost / len(errors)) for e in errors]
    return kinks
