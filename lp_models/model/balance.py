"""The stock balance. The LP is written from it, and the heuristics follow it."""

import numpy as np
from scipy.sparse import coo_array

from lp_models.arrays import Floats
from lp_models.problem import Problem


class Balance:
    """Net stock changes by what is given, and by what releases bring and draw, less sales."""

    def __init__(self, problem: Problem) -> None:
        stocks = problem.stocks
        shape = len(stocks), problem.periods
        self.initial = np.array([stock.initial for stock in stocks], dtype=float)
        self.given = np.reshape([stock.supply + stock.receipts for stock in stocks], shape)
        self.demand = np.reshape([stock.demand for stock in stocks], shape)
        self._least = np.array([0.0 if stock.lost_sales else -np.inf for stock in stocks])
        self.moves = _moves(problem).tocsc()  # [stock and period, route and period]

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
        """Adds one release to the inflow."""
        column = route * inflow.shape[1] + period
        entries = slice(*self.moves.indptr[column : column + 2])
        inflow.flat[self.moves.indices[entries]] += amount * self.moves.data[entries]

    def close(self, net_stock: Floats, inflow: Floats, period: int) -> tuple[Floats, Floats]:
        """From the last period's net stock to this one's and its lost sales, if all is on sale."""
        left = net_stock + inflow[:, period] - self.demand[:, period]
        closing = np.maximum(left, self._least)
        return closing, closing - left

    def lost_sales(self, release: Floats) -> Floats:
        """[stock, period]"""
        net_stock, inflow, lost = self.initial, self.inflow(release), np.zeros(self.demand.shape)
        for period in range(lost.shape[1]):
            net_stock, lost[:, period] = self.close(net_stock, inflow, period)
        return lost


def _moves(problem: Problem) -> coo_array:
    """A release brings a unit to its stock when it arrives, and draws its inputs as it leaves."""
    periods, routes = problem.periods, problem.routes
    links = [(number, route.stock, 1.0) for number, route in enumerate(routes)]
    links += [(number, s, -each) for number, route in enumerate(routes) for s, each in route.inputs]
    route, stock, amount = np.reshape(links, (-1, 3)).T[..., np.newaxis].repeat(periods, axis=2)
    sent = np.broadcast_to(np.arange(periods), route.shape)
    when = np.vstack([problem.arrival, sent[len(routes) :]])
    rows, columns = (stock * periods + when).astype(int), (route * periods + sent).astype(int)
    kept, shape = when < periods, (len(problem.stocks) * periods, len(routes) * periods)
    return coo_array((amount[kept], (rows[kept], columns[kept])), shape=shape)
