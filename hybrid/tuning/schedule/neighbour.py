"""A neighbour of tuned rules: lots are moved in the mean flows, and levels follow."""

import numpy as np
from scipy import sparse

from hybrid.policies.flows import Flows
from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.outcome import Paths
from sim_models.network.rules import SHARE, Rules

_NEARBY = np.arange(-3, 4)  # the periods whose lowest stock shows a stock's buffer
_SLACK = 0.2  # of a stock's variability: a dent in its buffer that tuning can mend


class Incidence:
    """How routes connect stocks, as sparse matrices, since each neighbour asks many times."""

    def __init__(self, flows: Flows) -> None:
        network = flows.network
        self.network, self.stock = network, flows.stock
        shape = (len(network.stocks), len(network.routes))
        sources, routes, quantities = network.links
        self.feeds = sparse.csr_array((network.yields, (self.stock, range(shape[1]))), shape)
        self.draws = sparse.csr_array((quantities, (sources, routes)), shape)
        held = np.array([[not stock.vendor] for stock in network.stocks])
        self._touching = self.feeds + self.draws.multiply(held)
        self.routes_out = list(self.draws.tolil().rows)
        self.group = {route: np.array(each) for each in network.release_groups for route in each}
        self.delay = np.ceil(flows.delay + 0.5 * flows.delay_sd - 0.5).astype(np.int64)
        self.due = np.minimum(np.arange(network.periods) + self.delay[:, None], network.periods)
        self.slack = _SLACK * flows.variability

    def around(self, routes: Flags) -> Flags:
        """These routes, and those that fill or draw on the same stocks."""
        return (self._touching @ routes) @ self._touching > 0


class MeanFlows:
    """What happens on average under a set of rules."""

    def __init__(self, incidence: Incidence, rules: Rules, paths: Paths) -> None:
        network = incidence.network
        self.incidence, self.rules = incidence, rules
        self.open = ~np.isnan(rules.order_up_to)
        self.orders = paths.ordered.mean(axis=0)
        self.net_stock = paths.net_stock.mean(axis=0)
        lost = np.array([stock.lost_sales for stock in network.stocks])[:, None]
        sales = np.where(lost, paths.served.mean(axis=0), paths.demand.mean(axis=0))
        gain = (
            incidence.feeds @ self.orders - incidence.draws @ self.orders + network.supply - sales
        )
        waste = paths.waste.mean(axis=0)
        # After ordering, up to a constant.
        self.position = (gain - waste).cumsum(axis=1) + sales + waste

        nearby = np.clip(np.arange(network.periods)[:, None] + _NEARBY, 0, network.periods - 1)
        self.floor = self.net_stock[:, nearby].min(axis=2) - incidence.slack[:, None]
        self.floor[[stock.vendor for stock in network.stocks]] = -np.inf
        self.floor[[not routes for routes in incidence.routes_out]] = -np.inf
        charged = np.argwhere(self.open & network.has_fixed_cost[:, None]).tolist()
        self.lots = sorted({(int(incidence.group[route][0]), period) for route, period in charged})


class Neighbour:
    """A schedule that differs from the present one by some moves."""

    def __init__(self, before: MeanFlows) -> None:
        self.before, self.incidence = before, before.incidence
        self.periods = before.incidence.network.periods
        self.orders, self.open = before.orders.copy(), before.open.copy()
        self._model: dict[tuple[int, int], int] = {}  # the period whose rule a new lot copies

    def move(self, routes: Ints, period: int, to: int, part: float | None = None) -> None:
        """Move a part of what the routes order in a period, or else the lot itself.

        Past the last period is nowhere: what is moved there is not ordered.
        """
        if to < 0 or to == period:
            return
        routes = routes[self.open[routes, period]]
        moved = self.orders[routes, period] * (1.0 if part is None else part)
        self.orders[routes, period] -= moved
        if to < self.periods:
            for route in routes[~self.open[routes, to]].tolist():
                self._model[route, to] = self._model.get((route, period), period)
            self.orders[routes, to] += moved
            self.open[routes, to] = True
        if part is None:
            self.open[routes, period] = ~self.incidence.network.has_fixed_cost[routes]

    def lot_before(self, routes: Ints, period: int) -> int:
        """The period of the routes' lot before this one; −1 if there is none."""
        return int(np.flatnonzero(self.open[routes, : max(period, 0)].any(axis=0)).max(initial=-1))

    def lot_after(self, routes: Ints, period: int) -> int:
        """The period of the routes' lot after this one; the number of periods if there is none."""
        later = np.flatnonzero(self.open[routes, period + 1 :].any(axis=0)) + period + 1
        return int(later.min(initial=self.periods))

    def first_shortage(self) -> tuple[int, int, float] | None:
        """The stock and period where the moves first eat into a buffer, and by how much."""
        change, incidence = self.orders - self.before.orders, self.incidence
        arriving = np.zeros((len(change), self.periods + 1))
        arriving[np.arange(len(change))[:, None], incidence.due] = change
        gain = (incidence.feeds @ arriving[:, :-1] - incidence.draws @ change).cumsum(axis=1)
        lack = self.before.floor - self.before.net_stock - gain
        periods, stocks = np.nonzero(lack.T > TOLERANCE)
        if not len(stocks):
            return None
        stock, period = int(stocks[0]), int(periods[0])
        return stock, period, float(lack[stock, period] + incidence.slack[stock])

    def changed_periods(self) -> Ints:
        return np.flatnonzero(self._changed().any(axis=0))

    def changed_routes(self) -> Flags:
        return self._changed().sum(axis=1) > 0

    def _changed(self) -> Flags:
        return (self.open != self.before.open) | (abs(self.orders - self.before.orders) > TOLERANCE)

    def key(self) -> bytes:
        """A value that is the same for neighbours that open and close the same lots."""
        lots = np.flatnonzero(self.open != self.before.open)
        return (lots if len(lots) else -1 - self.changed_periods()).tobytes()

    def rules(self) -> Rules:
        """Rules that order the new amounts on average, with the buffers that the old ones had."""
        before, incidence, stock = self.before, self.incidence, self.incidence.stock
        change = self.orders - before.orders
        # All that a stock orders, as if by each route alone.
        old_total, total = (
            (incidence.feeds @ orders)[stock] / incidence.network.yields[:, np.newaxis]
            for orders in (before.orders, self.orders)
        )
        rules = before.rules.copy()
        for (route, period), model in self._model.items():
            position = before.position[stock[route]]
            rules.cells[route, period] = before.rules.cells[route, model]
            rules.order_up_to[route, period] += position[period] - position[model]
            rules.max_order[route, period] += old_total[route, period] - old_total[route, model]
        lift: Floats = (incidence.feeds @ change - incidence.draws @ change).cumsum(axis=1)
        rules.order_up_to[:] += lift[stock]
        rules.max_order[:] = np.maximum(rules.max_order + total - old_total, 0.0)
        shared_anew = ((incidence.feeds @ abs(change))[stock] > TOLERANCE) & (total > TOLERANCE)
        np.divide(self.orders, total, out=rules.share, where=shared_anew)
        rules.cells[~self.open, :SHARE] = np.nan
        rules.share[~self.open] = 1.0
        return rules
