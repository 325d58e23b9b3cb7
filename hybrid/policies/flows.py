"""What flows through a network on average, and how widely it varies: the scale of its rules."""

from functools import cached_property

import numpy as np

from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.model import Network, in_whole_periods
from sim_models.network.model.timing import next_orders
from sim_models.sampling import even_quantiles

_DELAY_QUANTILES = 256
_LUMPINESS = 0.3  # of the mean flow: by so much the timing of lots makes even steady flows vary


class Flows:
    """Demand passed upstream. Unless `share[route]` is given, a stock's routes share it equally.

    Figures by stock, for one period: `requirement` (its customers' demand and its routes out),
    and `requirement_sd`.
    Figures by route: `share`, `mean` and `sd` of its orders in a period, `delay` and `delay_sd` in
    whole periods, `fixed_cost` (its part of its lane's), and `lot`: the economic order quantity,
    or its part of the lane's minimum order value.
    """

    def __init__(self, network: Network, share: Floats | None = None) -> None:
        self.network = network
        self.stock = network.route_stock
        self.share = network.equal_shares if share is None else share
        by_period = self.requirements(network.mean_demand)
        variance = self.requirement_variances((network.demand_sd**2).mean(axis=1))
        self.requirement = by_period.mean(axis=1)
        self.requirement_sd = np.sqrt(variance + by_period.var(axis=1))
        self.noise = np.sqrt(variance)  # the part of requirement_sd that no forecast foresees
        unsupplied = np.maximum(self.requirement - network.supply.mean(axis=1), 0.0)
        self.mean = self.share * unsupplied[self.stock] / network.yields
        self.sd = self.share * self.requirement_sd[self.stock] / network.yields
        self.fixed_cost = self._fixed_costs()
        longest_lasting = self.mean * np.minimum(network.shelf_lives[self.stock], network.periods)
        self.lot = np.maximum(
            np.minimum(self._economic_lots(), longest_lasting), self._lots_worth_ordering()
        )
        self.delay, self.delay_sd = self._delays()

    @cached_property
    def variability(self) -> Floats:
        """[stock]: by how much its flow may differ from one period to the next."""
        return self.requirement_sd + _LUMPINESS * self.requirement

    @cached_property
    def has_large_lots(self) -> Flags:
        """[route]: whether its minimum or its multiple is more than half a period's requirement."""
        least = [max(route.min_order, route.order_multiple) for route in self.network.routes]
        return np.array(least) > self.requirement[self.stock] / 2

    @cached_property
    def outage_wait(self) -> tuple[Floats, Floats]:
        """[route]: the mean and variance of the periods for which random failures hold an order."""
        mean, variance = np.zeros((2, len(self.network.routes)))
        for outage in self.network.outages:
            down = outage.chance * outage.duration / (1 + outage.chance * outage.duration)
            wait = down * outage.duration  # what is left of an outage is geometric
            mean[list(outage.routes)] += wait
            variance[list(outage.routes)] += wait * (2 * outage.duration - 1) - wait**2
        return mean, variance

    @cached_property
    def lead_time(self) -> Ints:
        """[stock]: the mean delay of its routes, in whole periods."""
        return in_whole_periods(self.by_stock(self.share * self.delay)).astype(np.int64)

    @cached_property
    def shares_by_period(self) -> Floats:
        """[route, period]: `share`, among the routes that may order then."""
        shares = np.tile(self.share[:, np.newaxis], self.network.periods)
        if self.network.order_periods.all():
            return shares
        allowed = shares * self.network.order_periods
        return np.divide(allowed, self.by_stock(allowed)[self.stock], out=shares, where=allowed > 0)

    @cached_property
    def may_order(self) -> Flags:
        """[stock, period]: whether a route that it uses may order, or has a firm order."""
        return self.by_stock(self.share[:, np.newaxis] * (self.network.imposed_orders != 0)) > 0

    @cached_property
    def wait_to_order(self) -> Ints:
        """[stock, period]: for how many of the next periods none of its routes may order."""
        waits = next_orders(self.may_order) - np.arange(self.network.periods) - 1
        return waits * self.may_order.any(axis=1, keepdims=True)

    @cached_property
    def usual_wait(self) -> Floats:
        """[stock]: `wait_to_order` after a typical order."""
        usual = np.zeros(len(self.may_order))
        for stock in np.flatnonzero((self.wait_to_order * self.may_order).any(axis=1)):
            waits = self.wait_to_order[stock, self.may_order[stock]]
            usual[stock] = np.median(waits[:-1] if len(waits) > 1 else waits)  # the last is cut off
        return usual

    @cached_property
    def requirement_per_order(self) -> Floats:
        """[stock]: its requirement from one period in which it may order to the next."""
        return self.requirement * (1 + self.usual_wait)

    @cached_property
    def late_receipts(self) -> Floats:
        """[stock, period]: open orders that count in the position, but come after an order placed
        then would. They protect nothing until that order arrives, so levels stand above them.
        The same goes for the part of a dated one that will have expired by then."""
        network = self.network
        due = np.column_stack([network.receipts, [each.later_receipts for each in network.stocks]])
        from_then_on = due[:, ::-1].cumsum(axis=1)[:, ::-1]
        too_late = np.arange(network.periods) + self.lead_time[:, np.newaxis] + 1
        late = np.take_along_axis(from_then_on, np.minimum(too_late, network.periods), axis=1)
        for number, stock in enumerate(network.stocks):
            for quantity, last_period, arrives in stock.dated_lots:
                if arrives is not None:
                    unused = quantity - self.requirement[number] * (last_period - arrives + 1)
                    late[number, max(last_period - self.lead_time[number] + 1, 0) : arrives] += max(
                        unused, 0
                    )
        return late

    @cached_property
    def use_rates(self) -> Floats:
        """[route, period]: its stock's mean requirement in the periods whose expiring goods a rule
        allows for. NaN where there can be none."""
        network, rates = self.network, np.full((len(self.stock), self.network.periods), np.nan)
        routes = np.flatnonzero(np.isin(self.stock, list(network.expiry_periods)))
        if not len(routes):
            return rates
        requirement = self.requirements(network.mean_demand, time_phased=True)[self.stock[routes]]
        so_far, periods = (
            np.pad(requirement.cumsum(axis=1), ((0, 0), (1, 0))),
            np.arange(network.periods),
        )
        ends = np.maximum(network.outlook_ends[routes], periods + 1)
        means = (np.take_along_axis(so_far, ends, axis=1) - so_far[:, :-1]) / (ends - periods)
        looks_ahead = (network.outlook_ends[routes] > periods).any(axis=1, keepdims=True)
        rates[routes] = np.where(looks_ahead, means.round(9), np.nan)
        return rates

    @cached_property
    def yield_variation(self) -> Floats:
        """[route]: the sd of its yield, as a share of the mean."""
        return np.array([route.yield_sd for route in self.network.routes]) / self.network.yields

    def by_stock(self, figures: Floats) -> Floats:
        """The sum of a figure over each stock's routes."""
        return self.network.brings(figures)

    def requirements(self, demand: Floats, *, time_phased: bool = False) -> Floats:
        """Requirements from demand, both [stock, ..., period].

        Time-phased, a stock asks for its goods a lead time before it needs them.
        """
        lead_times = self.lead_time if time_phased else None
        return self.network.pass_upstream(demand, self.share, lead_times)

    def requirement_variances(self, own: Floats) -> Floats:
        network, variance = self.network, own.copy()
        for stock in network.ordering_sequence:
            for route in network.routes_into[stock]:
                for source, quantity in network.routes[route].inputs:
                    each = quantity / network.yields[route]
                    variance[source] += self.share[route] * each**2 * variance[stock]
        return variance

    def _fixed_costs(self) -> Floats:
        network = self.network
        fixed = np.array([route.setup_cost for route in network.routes])
        for lane, routes in zip(network.lanes, network.lane_routes, strict=True):
            load = np.array([self.mean[r] * network.stocks[self.stock[r]].size for r in routes])
            if load.sum() > 0:
                fixed[list(routes)] = lane.fixed_cost * load / load.sum()
        return fixed

    def _economic_lots(self) -> Floats:
        network = self.network
        holding = np.array([stock.holding_cost for stock in network.stocks])[self.stock]
        lot = np.sqrt(2 * self.fixed_cost * self.mean / np.maximum(holding * network.yields, 1e-12))
        for number, resource in enumerate(network.resources):
            # Lots must also be large enough to leave time for their setups.
            members, loads = list(network.resource_routes[number]), network.resource_loads[number]
            running = sum(load.unit_time * self.mean[route] for route, load in loads)
            setups = sum(load.setup_time for route, load in loads if self.mean[route] > 0)
            capacity = float(np.mean(resource.capacity))
            cycle = setups / max(capacity - running, 0.05 * capacity, 1e-12)
            lot[members] = np.maximum(lot[members], cycle * self.mean[members])
        return np.minimum(lot, self.mean * network.periods / 2)

    def _lots_worth_ordering(self) -> Floats:
        network, lots = self.network, np.zeros(len(self.mean))
        for lane, routes in zip(network.lanes, map(list, network.lane_routes), strict=True):
            if not lane.min_order_value:
                continue
            if spent := self.mean[routes] @ network.list_prices[routes, 0]:
                lots[routes] = self.mean[routes] * lane.min_order_value / spent
        return lots

    def _delays(self) -> tuple[Floats, Floats]:
        routes = self.network.routes
        distinct = {route.lead_time for route in routes}
        quantiles = {each: even_quantiles(each, _DELAY_QUANTILES) for each in distinct}
        drawn = np.reshape([quantiles[route.lead_time] for route in routes], (-1, _DELAY_QUANTILES))
        per_unit = np.array([route.lead_time_per_unit for route in routes])
        drawn = drawn + (per_unit * np.maximum(self.lot, self.mean))[:, None]
        delay = in_whole_periods(drawn, self.network.periods)
        return delay.mean(axis=1), delay.std(axis=1)
