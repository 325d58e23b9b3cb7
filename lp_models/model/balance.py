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
    periods, every = problem.periods, np.arange(problem.periods)
    entries = [np.zeros((3, 0))]
    for number, (route, due) in enumerate(zip(problem.routes, problem.arrival, strict=True)):
        for stock, when, amount in (
            (route.stock, due, 1.0),
            *((s, every, -q) for s, q in route.inputs),
        ):
            moves = [stock * periods + when, number * periods + every, np.full(periods, amount)]
            entries.append(np.array(moves)[:, when < periods])
    rows, columns, amounts = np.hstack(entries)
    shape = len(problem.stocks) * periods, len(problem.routes) * periods
    return coo_array((amounts, (rows.astype(np.int64), columns.astype(np.int64))), shape=shape)
