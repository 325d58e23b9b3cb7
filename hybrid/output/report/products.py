"""A view of each product: at each of its sites, all that bears on today's order."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from hybrid.output.report import forecast, plots
from hybrid.output.report.elements import Card, Chart, Drawing, ProductView, Remarks, Section
from hybrid.output.text import alerts
from hybrid.output.text.dates import name_period
from hybrid.output.text.figures import label, money, number, percent
from hybrid.output.text.listing import Listing, ProductName, listing
from hybrid.output.text.today import TodaysDecisions
from hybrid.results.frames import Row, records
from hybrid.results.run import StoredRun
from hybrid.results.schedule import periods_of
from hybrid.scenario import Scenario
from hybrid.systems.network.details import balances
from hybrid.systems.network.details.timing import first_open
from sim_models.arrays import Floats, Ints
from sim_models.network.arithmetic import TOLERANCE

_POSITION = "The position is the stock on hand and on order, less what is owed."
_AT_MEAN_DEMAND = "What the rules do at mean demand. Later orders will follow the real sales."
_HELD_UP = "Stock or capacity holds some of these up. The schedule has what arrives when."
_ROUNDING = 1e-3  # of all that is due
_quantity = lru_cache(maxsize=100_000)(number)  # a large network repeats most figures
_OPEN_ROWS = 14  # a quarter's weeks


class Products:
    """The products of a network under a run's rules. A stock goes by its number."""

    def __init__(self, result: StoredRun, scenario: Scenario, sales: forecast.SalesCharts) -> None:
        self._result, self._sales = result, sales
        self._network = network = scenario.model
        self._calendar = scenario.calendar
        self._today = TodaysDecisions(result, scenario)
        self._numbers = {(s.site, s.product): n for n, s in enumerate(network.stocks)}
        self._held: defaultdict[str, list[int]] = defaultdict(list)  # by product
        for stock, details in enumerate(network.stocks):
            if not details.vendor:
                self._held[details.product].append(stock)
        self._alerts = self._by_stock(records(result.table("alerts")))
        self._causes = self._by_stock(records(result.table("shortages")))
        self._service = self._by_stock(records(result.fill_rates))
        self._on_order = balances.on_order(network)
        self._dates = [name_period(period + 1, self._calendar) for period in range(network.periods)]
        axis = plots.time_axis(self._calendar, network.periods)
        self._layout = plots.series_layout(axis, "Units", rangemode="tozero") | {"showlegend": True}

    def stocks(self) -> Listing:
        """A row for each stock, by product."""
        rows = (
            {"product": self._name(stock)} | self._summary(stock)
            for product in sorted(self._held, key=str.casefold)
            for stock in self._held[product]
        )
        return listing("Every stock", rows)

    def rules(self, most: int) -> Listing:
        """Today's rule of each route, beside what it orders."""
        network, lines = self._network, self._today.lines
        routes = sorted(range(len(network.routes)), key=lambda route: route not in lines)
        rows = (
            {
                "product": self._name(network.routes[route].stock),
                "site": network.stocks[network.routes[route].stock].site,
                "route": self._today.source(route),
                "today's rule": self._today.rule(route),
                "ordered": number(lines[route]["ordered"] if route in lines else 0),
                "why": self._why_in_brief(route),
            }
            for route in routes[:most]
        )
        note = f"The first {most:,} of {len(routes):,} routes. " if len(routes) > most else ""
        return listing("Today's rules", rows, note + _POSITION)

    def views(self) -> Iterator[ProductView]:
        about: defaultdict[str, dict[str | None, None]] = defaultdict(dict)
        for stock in self._network.stocks:
            about[stock.product] |= dict.fromkeys([stock.description, stock.code])
        for product, stocks in self._held.items():
            sites = [self._network.stocks[stock].site for stock in stocks]
            rows = (
                self._summary(stock) | {"site": self._name(stock, site)}
                for stock, site in zip(stocks, sites, strict=True)
            )
            by_site = dict(zip(sites, map(self._sections, stocks), strict=True))
            words = " · ".join(filter(None, about[product]))
            yield ProductView(product, words, self._keywords(stocks), listing("", rows), by_site)

    def _keywords(self, stocks: list[int]) -> str:
        """The vendors of these stocks, and the numbers of their open orders."""
        network = self._network
        routes = (network.routes[r] for stock in stocks for r in network.all_routes_into[stock])
        sources = (network.stocks[source] for route in routes for source, _ in route.inputs)
        orders = (order.order for stock in stocks for order in network.stocks[stock].open_orders)
        vendors = (source.site for source in sources if source.vendor)
        return " ".join(dict.fromkeys(filter(None, (*vendors, *orders))))

    def _by_stock(self, rows: list[Row]) -> dict[int, list[Row]]:
        grouped = defaultdict(list)
        for row in rows:
            grouped[self._numbers[row["site"], row["product"]]].append(row)
        return dict(grouped)

    def _name(self, stock: int, text: str | None = None) -> ProductName:
        details = self._network.stocks[stock]
        return ProductName.of({"product": details.product, "site": details.site}, text)

    def _summary(self, stock: int) -> Row:
        lines = [self._today.lines.get(route) for route in self._network.all_routes_into[stock]]
        kinds = dict.fromkeys(label(alert["alert"]) for alert in self._alerts.get(stock, ()))
        service = self._service.get(stock)
        return {
            "site": self._network.stocks[stock].site,
            "on hand": number(self._network.stocks[stock].initial),
            "on order": number(self._on_order[stock]),
            "ordered today": number(sum(line["ordered"] for line in lines if line)),
            "fill rate": percent(service[0]["fill_rate"]) if service else None,
            "alerts": ", ".join(kinds),
        }

    def _why_in_brief(self, route: int) -> str:
        if (line := self._today.lines.get(route)) is None:
            return self._today.why_none(route)
        if line["position"] is None:
            return ""
        adjusted = f" Adjusted: {line['reason']}." if line["reason"] else ""
        return f"The position is {number(line['position'])}.{adjusted}"

    def _sections(self, stock: int) -> list[Section]:
        decisions = [self._decision(route) for route in self._network.all_routes_into[stock]]
        if not decisions:
            supplied = any(self._network.stocks[stock].supply)
            why = "It has a fixed supply, and no route." if supplied else "No route replenishes it."
            decisions = [Remarks("No order today", [why])]
        section = Section.of(
            "",
            self._list_alerts(stock),
            *(decisions[first : first + 2] for first in range(0, len(decisions), 2)),
            (self._chart_sales(stock), self._chart_stock(stock)),
            (self._list_orders(stock), self._list_schedule(stock)),
            self._list_causes(stock),
            open_rows=_OPEN_ROWS,
        )
        return [section]

    def _decision(self, route: int) -> Card:
        if route in self._today.lines:
            return self._today.sum_behind(route)
        network, sentences = self._network, [self._today.why_none(route)]
        if later := network.stocks[network.routes[route].stock].later_receipts:
            sentences.append(f"The position counts {number(later)} that are due after the plan.")
        if rule := self._today.rule(route):
            sentences.append(f"Today's rule: {rule}")
        for period, quantity in self._later_orders(route)[:1]:
            is_firm = not np.isnan(network.firm_orders[route, period])
            which = "The next firm order" if is_firm else "At mean demand, the next order"
            sentences.append(f"{which} is {number(quantity)}, placed {self._dates[period]}.")
        return Remarks(f"No order today {self._today.source(route)}", sentences)

    def _list_alerts(self, stock: int) -> Listing:
        rows = (
            {
                "alert": label(alert["alert"]),
                "order": alert["order"],
                "quantity": alert["quantity"],
                "value": money(alert["value"]),
                "why": alerts.meaning(alert, self._calendar),
            }
            for alert in self._alerts.get(stock, ())
        )
        return listing("Alerts", rows)

    def _list_causes(self, stock: int) -> Listing:
        rows = (
            {
                "units short": cause["quantity"],
                "worst in": name_period(cause["worst_period"], self._calendar),
                "what the simulation saw": cause["explanation"],
            }
            for cause in self._causes.get(stock, ())
        )
        return listing("Why demand may go unmet", rows)

    def _chart_sales(self, stock: int) -> Chart:
        """Its customers' demand; or, for a warehouse, that of the sites which it supplies."""
        stocks = self._network.stocks
        if stocks[stock].demand:
            return Chart(self._sales.title, [self._sales.of_stock(stock)], height=280)
        supplied = [each for each in self._downstream(stock) if stocks[each].demand]
        if len(supplied) == 1:
            views = [self._sales.of_stock(supplied[0], f"At {stocks[supplied[0]].site}")]
        else:
            where = f"At the {len(supplied):,} sites that it supplies"
            views = [self._sales.of_total(supplied, where)] if supplied else []
        return Chart(self._sales.title, views, height=280)

    def _downstream(self, stock: int) -> list[int]:
        """The stocks to which its goods are shipped on, be it by way of others."""
        reached: set[int] = set()
        latest = {stock}
        while latest := {each for origin in latest for each in self._ships_to[origin]} - reached:
            reached |= latest
        return sorted(reached)

    def _chart_stock(self, stock: int) -> Chart:
        if (course := self._courses.get(stock)) is None:
            return Chart("", [])
        mean, low, high, demand, served = course
        place = plots.from_period(1)
        traces = plots.band("8 times in 10", place, low, high)
        traces.append(plots.line("Mean", place, mean, width=2.5))
        if (demand - served).max() >= TOLERANCE:
            traces.append(plots.columns("Unmet demand", place, demand - served, plots.PALE_RED))
        if (planned := self._planned_stocks.get(stock)) is not None:
            traces.append(plots.line("Plan", place, planned[0], plots.ORANGE, dash="dash"))
        note = "On hand less backlog, at each period's close, under the rules."
        return Chart("Projected stock", [Drawing(traces, self._layout)], note, height=280)

    def _list_orders(self, stock: int) -> Listing:
        network, rows = self._network, []
        for order in network.stocks[stock].open_orders:
            due = order.due_date or name_period(order.period + 1, self._calendar)
            status = "overdue" if order.period < 0 else "open"
            rows.append(_order_row(status, order.order, "", order.quantity, due))
        later, held_up = [], self._held_up(stock)
        for route in network.all_routes_into[stock]:
            source = self._today.source(route)
            if line := self._today.lines.get(route):
                rows += [
                    _order_row(
                        status, source, self._dates[0], quantity, name_period(due, self._calendar)
                    )
                    for status, quantity, due in _parts(line)
                ]
            for period, quantity in self._later_orders(route):
                arrival = self._arrival(route, period)
                status = "planned" if np.isnan(network.firm_orders[route, period]) else "firm"
                placed, due = self._dates[period], name_period(arrival + 1, self._calendar)
                if arrival in held_up:
                    due = f"{due} or later"
                later.append((period, _order_row(status, source, placed, quantity, due)))
        rows += [row for _, row in sorted(later, key=lambda each: each[0])]
        return listing("Open and planned orders", rows, _HELD_UP if later and held_up else "")

    def _held_up(self, stock: int) -> set[int]:
        """The periods by which the schedule has received less than the lead times would bring."""
        network = self._network
        if stock not in self._schedules:
            return set()
        due = network.receipts[stock] + network.supply[stock]
        for route in network.all_routes_into[stock]:
            for period in np.flatnonzero(orders := self._planned_orders[route]).tolist():
                if (arrival := self._arrival(route, period)) < network.periods:
                    due[arrival] += network.yields[route] * orders[period]
        behind = np.cumsum(due - self._schedules[stock]["receipts"])
        return set(np.flatnonzero(behind > _ROUNDING * np.cumsum(due)).tolist())

    def _arrival(self, route: int, period: int) -> int:
        """When that period's order is due, by its lead time and the known closures."""
        return int(first_open(self._network, route, period) + self._lead_times[route, period])

    def _later_orders(self, route: int) -> list[tuple[int, float]]:
        """After today, at mean demand: each order's period, counted from 0, and its quantity."""
        orders = enumerate(_round_row(self._planned_orders[route]))
        return [(period, quantity) for period, quantity in orders if period and quantity > 0]

    def _list_schedule(self, stock: int) -> Listing:
        """With a row for each period, so that any horizon fits a phone and a sheet of paper."""
        if (rows := self._schedules.get(stock)) is None:
            return listing("", ())
        columns = (map(_quantity, _round_row(row)) for row in rows.values())
        cells = tuple(zip(self._dates, *columns, strict=True))
        return Listing("Schedule", ("period", *rows), cells, _AT_MEAN_DEMAND)

    @cached_property
    def _ships_to(self) -> defaultdict[int, list[int]]:
        ships_to: defaultdict[int, list[int]] = defaultdict(list)
        for route, rebalances in zip(self._network.routes, self._network.rebalances, strict=True):
            if route.lane is not None and not rebalances:
                ships_to[route.inputs[0][0]].append(route.stock)
        return ships_to

    @cached_property
    def _courses(self) -> dict[int, Floats]:
        columns = ["stock", "stock_low", "stock_high", "demand", "served"]
        return self._over_periods(self._result.table("stock_periods"), columns)

    @cached_property
    def _planned_stocks(self) -> dict[int, Floats]:
        """Those of the planner, if the rules are its plan. Any other plan would only mislead."""
        if not self._result.follows_its_plan:
            return {}
        plan = self._result.planned("plan_stocks", self._result.best_iteration)
        return self._over_periods(plan, ["net_stock"])

    def _over_periods(self, table: pd.DataFrame, columns: list[str]) -> dict[int, Floats]:
        """By stock, [column, period]: from a table with a row for each stock and period."""
        stocks = [self._numbers[key] for key in zip(table["site"], table["product"], strict=True)]
        figures = np.full((len(self._numbers), len(columns), self._network.periods), np.nan)
        figures[stocks, :, table["period"].to_numpy(int) - 1] = table[columns].to_numpy(float)
        return {stock: figures[stock] for stock in set(stocks)}

    @cached_property
    def _schedule_rows(self) -> list[tuple[Row, Floats]]:
        """The stocks' rows of the table `schedule`: their names, and their figures."""
        rows = self._result.table("schedule").dropna(subset="site")
        names = records(rows[["site", "product", "route", "row"]])
        return list(zip(names, rows[periods_of(rows)].to_numpy(float), strict=True))

    @cached_property
    def _schedules(self) -> dict[int, dict[str, Floats]]:
        """By stock, its rows by name. The planned orders are those of all its routes."""
        schedules: defaultdict[int, dict[str, Floats]] = defaultdict(dict)
        for names, figures in self._schedule_rows:
            rows = schedules[self._numbers[names["site"], names["product"]]]
            rows[names["row"]] = rows.get(names["row"], 0.0) + figures
        return dict(schedules)

    @cached_property
    def _planned_orders(self) -> Floats:
        """[route, period]"""
        network = self._network
        by_key = {(n["site"], n["product"], n["route"]): row for n, row in self._schedule_rows}
        none = np.zeros(network.periods)
        rows = [by_key.get(network.route_key(route), none) for route in range(len(network.routes))]
        return np.reshape(rows, (-1, network.periods))

    @cached_property
    def _lead_times(self) -> Ints:
        """[route, period]: those of the planned orders."""
        return np.transpose(list(map(self._network.whole_lead_times, self._planned_orders.T)))


def _round_row(figures: Floats) -> list[float]:
    """Round to one decimal, or to three if all the figures are under 1."""
    return list(figures.round(1 if np.abs(figures).max() >= 1 else 3).tolist())


def _parts(line: Row) -> list[tuple[str, float, int | None]]:
    """What of today's line goes and what waits: each part's status, quantity and due period."""
    parts = [
        ("today", line["released"], line["released_due"]),
        ("must wait", line["waiting"], line["waiting_due"]),
    ]
    return [part for part in parts if part[1] >= TOLERANCE]


def _order_row(status: str, order: str | None, placed: str, quantity: float, due: str) -> Row:
    cells = {"status": status, "order": order, "placed": placed}
    return cells | {"quantity": _quantity(quantity), "due": due}
