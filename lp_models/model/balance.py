"""The stock balance. The LP is written from it, and the heuristics follow it."""

from functools import cached_property

import numpy as np
from scipy.sparse import coo_array

from lp_models.arrays import Floats
from lp_models.model.shelves import Ageing, Shelves
from lp_models.problem import Problem


class Balance:
    """The change in net stock: what is given, and what releases bring and draw, less sales and
    waste.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, stocks = problem, problem.stocks
        shape = len(stocks), problem.periods
        self.initial = np.array([stock.initial for stock in stocks], dtype=float)
        self.given = np.reshape([stock.supply + stock.receipts for stock in stocks], shape)
        self.demand = np.reshape([stock.demand for stock in stocks], shape)
        self._least = np.array([0.0 if stock.lost_sales else -np.inf for stock in stocks])
        self.moves = _moves(problem).tocsc()  # [stock and period, route and period]

    @cached_property
    def shelves(self) -> Shelves:
        return Shelves(self._problem)

    def ageing(self) -> Ageing:
        """The ageing of a course that has yet to begin."""
        return Ageing(self.shelves)

    @property
    def without_releases(self) -> Floats:
        """[stock, period]: the change in net stock. The first includes the opening stock."""
        change = 1.0 * self.given - self.demand
        change[:, 0] += self.initial
        return change

    def inflow(self, release: Floats) -> Floats:
        """[stock, period]: all that comes, less what routes draw."""
        return self.given + (self.moves @ release.ravel()).reshape(self.given.shape)

    def book(self, inflow: Floats, route: int, period: int, amount: float) -> None:
        """Add one release to the inflow."""
        column = route * inflow.shape[1] + period
        entries = slice(*self.moves.indptr[column : column + 2])
        inflow.flat[self.moves.indices[entries]] += amount * self.moves.data[entries]

    def close(self, net_stock: Floats, inflow: Floats, period: int) -> tuple[Floats, Floats]:
        """This period's net stock and lost sales, from the last one's, if all is on sale."""
        left = net_stock + inflow[:, period] - self.demand[:, period]
        closing = np.maximum(left, self._least)
        return closing, closing - left

    def wanted(self, net_stock: Floats, period: int) -> Floats:
        """[stock]: what its customers want, with those who wait from before."""
        return self.demand[:, period] + np.maximum(-net_stock, 0.0)

    def follow(self, release: Floats) -> tuple[Floats, Ageing]:
        """The lost sales [stock, period] under these releases, and how their goods age."""
        net_stock, inflow, lost = self.initial, self.inflow(release), np.zeros(self.demand.shape)
        ageing = self.ageing()
        for period in range(lost.shape[1]):
            ageing.close(period, release, self.wanted(net_stock, period), inflow)
            net_stock, lost[:, period] = self.close(net_stock, inflow, period)
        return lost, ageing

    def lost_sales(self, release: Floats) -> Floats:
        """[stock, period]: the lost sales under these releases."""
        return self.follow(release)[0]

    def backlog(self, release: Floats) -> Floats:
        """[stock, period]: the backlog under these releases."""
        lost, ageing = self.follow(release)
        change = self.inflow(release) - ageing.waste - self.demand + lost
        return np.maximum(-self.initial[:, np.newaxis] - change.cumsum(axis=1), 0.0)


def _moves(problem: Problem) -> coo_array:
    """The matrix of what releases move: their yield when they arrive, their inputs as they
    leave."""
    periods, routes = problem.periods, problem.routes
    links = [(number, route.stock, route.mean_yield) for number, route in enumerate(routes)]
    links += [(number, s, -each) for number, route in enumerate(routes) for s, each in route.inputs]
    route, stock, amount = np.reshape(links, (-1, 3)).T[..., np.newaxis].repeat(periods, axis=2)
    sent = np.broadcast_to(np.arange(periods), route.shape)
    when = np.vstack([problem.arrival, sent[len(routes) :]])
    rows, columns = (stock * periods + when).astype(int), (route * periods + sent).astype(int)
    kept, shape = when < periods, (len(problem.stocks) * periods, len(routes) * periods)
    return coo_array((amount[kept], (rows[kept], columns[kept])), shape=shape)
