"""The static network. Arrays over periods count from 0; users' periods count from 1."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.arithmetic import LONGEST_DELAY, break_price
from sim_models.network.model import averages, circles, expiry, horizon, partition, state, timing
from sim_models.network.model.elements import (
    DatedLot,
    Lane,
    Load,
    OpenOrder,
    Outage,
    Resource,
    Route,
    Site,
    Stock,
)
from sim_models.network.model.order_calendar import OrderCalendar
from sim_models.network.model.partition import Parts
from sim_models.network.model.state import Delivery, State
from sim_models.network.model.structure import Structure
from sim_models.network.model.timing import in_whole_periods
from sim_models.network.order_value import OrderTerms, padded_breaks

__all__ = [
    "DatedLot",
    "Delivery",
    "Lane",
    "Load",
    "Network",
    "OpenOrder",
    "OrderCalendar",
    "Outage",
    "Parts",
    "Resource",
    "Route",
    "Site",
    "State",
    "Stock",
    "in_whole_periods",
]


class Network(Structure):
    """A structure, with the figures and the other networks that follow from it."""

    @cached_property
    def _demand_moments(self) -> tuple[Floats, Floats]:
        return averages.demand_moments(self)

    @property
    def mean_demand(self) -> Floats:
        """[stock, period]: the mean of demand, customers' orders included."""
        return self._demand_moments[0]

    @property
    def demand_sd(self) -> Floats:
        """[stock, period]: the sd of demand, customers' orders included."""
        return self._demand_moments[1]

    def brings(self, amounts: Floats | Flags) -> Floats:
        """[stock, ...]: the sum of these amounts [route, ...] over the routes into each stock."""
        brought = np.zeros((len(self.stocks), *amounts.shape[1:]))
        np.add.at(brought, self.route_stock, amounts)
        return brought

    def output(self, amounts: Floats) -> Floats:
        """[stock, ...]: what is expected to arrive of these orders or releases [route, ...]."""
        return self.brings((amounts.T * self.yields).T)

    def draws(self, amounts: Floats) -> Floats:
        """[stock, ...]: what these amounts [route, ...] take from each stock."""
        sources, routes, quantities = self.links
        drawn = np.zeros((len(self.stocks), *amounts.shape[1:]))
        np.add.at(drawn, sources, (amounts[routes].T * quantities).T)
        return drawn

    def pass_upstream(
        self, demand: Floats, share: Floats, lead_times: Ints | None = None
    ) -> Floats:
        """Requirements from customers' demand, both [stock, ..., period].

        Of what a stock's supply leaves, each route orders its `share[route]`; with
        `lead_times[stock]`, so many periods before it is needed.
        """
        return averages.pass_upstream(self, demand, self.supply, share, lead_times)

    @cached_property
    def equal_shares(self) -> Floats:
        """[route]: equal among a stock's usable routes, or among all if none is usable. One that
        rebalances has no share."""
        usable = self.usable_routes & ~self.rebalances
        chosen = (usable | (self.brings(usable) == 0)[self.route_stock]) & ~self.rebalances
        return chosen / np.maximum(self.brings(chosen), 1.0)[self.route_stock]

    @cached_property
    def mean_flow(self) -> Floats:
        """[stock]: what its customers and routes take in an average period of the horizon."""
        demand, supply = (
            each[:, : self.horizon].mean(axis=1) for each in (self.mean_demand, self.supply)
        )
        return averages.pass_upstream(self, demand, supply)

    def landed_cost(self, route: int, values: Floats | None = None) -> float:
        """The cost of a unit that arrives by this route, with its inputs at `values[stock]` or else
        at `unit_values`. Fixed and transit costs are left out."""
        values = self.unit_values if values is None else values
        return averages.landed_cost(self.routes[route], values)

    @cached_property
    def unit_values(self) -> Floats:
        """[stock]: the cumulative unit cost by the cheapest route that can keep it supplied."""
        return averages.unit_values(self)

    @cached_property
    def closing_values(self) -> Floats:
        """[stock]: what a unit counts for in the change of stock; 0 unless the business goes on.

        After a run-out, it is less for goods whose every lot partly expires. Else a plan would
        time its last lot for the credit. Over its life, such a lot is worth half its price on
        average, while all of it but half the usable share is on hand.
        """
        if not self.continues:
            return np.zeros(len(self.stocks))
        usable = self.usable_shares
        if not self.run_out or (usable == 1).all():
            return self.unit_values
        return averages.lower_to_costs(self, self.unit_values / (2 - usable))

    @cached_property
    def usable_shares(self) -> Floats:
        """[stock]: the share of its smallest lot that mean flow uses within the shelf life."""
        shares = np.ones(len(self.stocks))
        for number, stock in enumerate(self.stocks):
            routes = (self.routes[route] for route in self.routes_into[number] if stock.shelf_life)
            lots = (r.mean_yield * max(r.min_order, r.order_multiple) for r in routes)
            if smallest := min(lots, default=0.0):
                shares[number] = min(self.mean_flow[number] * (stock.shelf_life or 0) / smallest, 1)
        return shares

    @cached_property
    def list_prices(self) -> Floats:
        """[route, period]: what a unit adds to an order's value, before any price break.

        That is the vendor's price, or else its lane's. What is shipped or made counts at its cost
        so far.
        """
        prices = np.empty((len(self.routes), self.periods))
        for number, route in enumerate(self.routes):
            if route.lane is None:
                prices[number] = self.landed_cost(number) * route.mean_yield
                continue
            [(source, _)] = route.inputs
            if self.stocks[source].vendor:
                own = self.supply_cost[source]
                prices[number] = np.where(own > 0, own, route.unit_cost)
            else:
                prices[number] = self.unit_values[source]
        return prices

    def price_breaks(self, route: int) -> tuple[tuple[float, float], ...]:
        """The price breaks of the vendor from which the route buys."""
        details = self.routes[route]
        return () if details.lane is None else self.stocks[details.inputs[0][0]].price_breaks

    def unit_price(self, route: int, quantity: float, period: int = 0) -> float:
        """What each unit adds to the value of an order of this size."""
        listed = float(self.list_prices[route, period])
        return break_price(listed, self.price_breaks(route), quantity)

    @cached_property
    def order_terms(self) -> OrderTerms:
        """What it takes to top up an order to its lane's minimum value."""
        demand = self.pass_upstream(self.mean_demand, self.equal_shares)[self.route_stock]
        demand /= self.yields[:, np.newaxis]
        lots = [(route.min_order, self.order_unit(n)) for n, route in enumerate(self.routes)]
        return OrderTerms(
            self.list_prices,
            padded_breaks([self.price_breaks(route) for route in range(len(self.routes))]),
            np.array(lots, float).reshape(-1, 2),
            np.pad(demand.cumsum(axis=1), ((0, 0), (1, 0))),
            self.imposed_orders,
        )

    def next_order(self, route: int, period: int) -> int:
        """The first later period in which its rule may order, or else the number of periods."""
        return int(timing.next_orders(self.order_periods[route])[period])

    def whole_lead_times(self, quantities: Floats | float = 0.0) -> Ints:
        """[route]: the planned lead time of these quantities, in whole periods."""
        per_unit = np.array([route.lead_time_per_unit for route in self.routes])
        delays = np.array(self.planned_lead_times) + per_unit * quantities
        return in_whole_periods(delays, LONGEST_DELAY).astype(np.int64)

    @cached_property
    def quickest_delays(self) -> Ints:
        """[route]: the shortest lead time that is not rare, in whole periods."""
        return timing.quickest_delays(self)

    @cached_property
    def has_capacity(self) -> Flags:
        """[route]: whether its lane or resource ever lets it release anything."""
        return np.array([timing.has_capacity(self, route) for route in self.routes], dtype=bool)

    @cached_property
    def usable_routes(self) -> Flags:
        """[route]: whether it has capacity, and inputs that never dry up for good."""
        return timing.usable_routes(self, self.has_capacity)

    @cached_property
    def useful_orders(self) -> Flags:
        """[route, period]: whether goods ordered then can reach a customer or a closing stock.
        If the business goes on, all can."""
        if self.continues:
            return np.ones((len(self.routes), self.periods), dtype=bool)
        wanted = (self.mean_demand > 0) | (self.demand_sd > 0)
        return timing.useful_orders(self, wanted, self.quickest_delays)

    @cached_property
    def perishable(self) -> Flags:
        """[stock]: whether its goods can have an expiry date."""
        return expiry.perishable_stocks(self)

    @cached_property
    def expiry_periods(self) -> dict[int, list[int]]:
        """The periods in which goods can expire, for each stock where they can within the plan."""
        return expiry.expiry_periods(self, self.perishable)

    @cached_property
    def keeps_dates(self) -> Flags:
        """[route]: whether its goods go on ageing, and don't arrive fresh."""
        return expiry.keeps_dates(self)

    @cached_property
    def outlook_ends(self) -> Ints:
        """[route, period]: the period before which its rule allows for goods that expire."""
        return expiry.outlook_ends(self, self.whole_lead_times())

    @cached_property
    def ways_back(self) -> dict[int, list[circles.WayBack]]:
        """The ways by which a route's goods could have come round, for each route on a circle."""
        return circles.ways_back(self)

    @cached_property
    def crossing_routes(self) -> dict[int, list[int]]:
        """The routes that run the opposite way between the same stocks, for each route on a
        circle."""
        return {
            route: [way.route for way in ways if not way.via]
            for route, ways in self.ways_back.items()
        }

    @cached_property
    def transfers(self) -> list[int]:
        """The routes that rebalance."""
        return np.flatnonzero(self.rebalances).tolist()

    @cached_property
    def usual_keeps(self) -> dict[int, float]:
        """What each rebalancing route's origin keeps if the rule doesn't say.

        That is the mean flow of this period and of the lead time.
        """
        periods = self.whole_lead_times() + 1
        return {
            route: float(periods[route] * self.mean_flow[self.routes[route].inputs[0][0]])
            for route in self.transfers
        }

    @cached_property
    def parts(self) -> Parts:
        return partition.independent_parts(self)

    def subnetwork(self, parts: Iterable[int]) -> tuple["Network", Ints, Ints]:
        """These parts and their vendors, with the same draws; and its stocks and routes here."""
        return partition.subnetwork(self, self.parts, parts)

    def within_horizon(self) -> "Network":
        """The network without its run-out."""
        return self.with_periods(self.horizon) if self.run_out else self

    def with_periods(self, periods: int) -> "Network":
        """The network cut short, or lengthened by repeating the last period; with no run-out."""
        return horizon.with_periods(self, periods)

    def with_calendars_shifted(self, periods: int) -> "Network":
        """The network with the order days of one that begins so many periods later."""
        return horizon.with_calendars_shifted(self, periods)

    @cached_property
    def opening_state(self) -> State:
        return state.opening_state(self)

    def starting_from(self, start: State) -> "Network":
        """The network with this state before its first period, as a planner would know it."""
        return state.starting_from(self, start)
