"""The parts of a MIP that fix-and-optimize sets free: related decisions, close in time."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from lp_models.arrays import Flags, Floats, Ints
from lp_models.model.matrix import Matrix
from lp_models.model.purchases import tier_flag_name
from lp_models.problem import Problem


class Neighbourhoods:
    """A MIP's integer decisions, each with its route and time.

    A decision's time is when its goods would reach a customer, so that a window of time holds
    a lot together with the lots that feed it.
    """

    def __init__(self, matrix: Matrix, seed: int) -> None:
        problem = matrix.form.problem
        self._random = np.random.default_rng(seed)
        self._width, self._periods, self._links = len(matrix.cost), problem.periods, _links(problem)
        owners = {
            "setup": range(len(problem.routes)),
            "lots": range(len(problem.routes)),
            "trips": (firsts := [routes[0] if routes else 0 for routes in problem.lane_routes]),
            "ordering": firsts,
            **{
                tier_flag_name(tier): range(len(problem.routes))
                for tier in range(problem.tier_count)
            },
        }
        lag, decisions = _time_to_customer(problem), [np.zeros((3, 0), dtype=np.int64)]
        for name, routes in owners.items():
            columns = matrix.columns(name)
            owner, period = np.nonzero((columns >= 0) & (matrix.upper[columns] > 0))
            route = np.array(routes, dtype=np.int64)[owner]
            decisions.append(np.array([columns[owner, period], route, period + lag[route]]))
        self._columns, self._route, self._time = np.hstack(decisions)
        self._visits = np.zeros(len(self._columns))

    def __len__(self) -> int:
        return len(self._columns)

    def fixed(self, free: int) -> Flags:
        """[column]: all decisions but `free` of them, around one that has seldom been free."""
        centre = np.argmin(self._visits + 2 * self._random.random(len(self)))
        rank = np.unique(self._distances(self._route[centre])[self._route], return_inverse=True)[1]
        routes = rank.max() + 1
        fewest = min(max(free / self._periods, 1), routes)
        most = min(max(free / 4, fewest), 2 * routes)
        wide = np.exp(self._random.uniform(np.log(fewest), np.log(most)))
        apart = np.abs(self._time - self._time[centre]) + self._random.random(len(self))
        nearest = np.argsort(apart + 2 * self._periods * np.maximum(rank - int(wide), 0))[:free]
        self._visits[nearest] += 1
        fixed = np.zeros(self._width, dtype=bool)
        fixed[self._columns] = True
        fixed[self._columns[nearest]] = False
        return fixed

    def _distances(self, route: int) -> Floats:
        """[route]: how far from this one, over links of random lengths."""
        from scipy.sparse.csgraph import dijkstra

        links = self._links.copy()
        links.data = links.data * self._random.exponential(size=links.nnz)
        distances = dijkstra(links, directed=False, indices=route)
        return np.minimum(distances, 1e6 + self._random.random(len(distances)))


def _links(problem: Problem) -> csr_array:
    """A graph that joins each route to its stocks, and to its lane or resource."""
    stocks = len(problem.routes)
    lanes = stocks + len(problem.stocks)
    resources = lanes + len(problem.lanes)
    links = []
    for number, route in enumerate(problem.routes):
        touched = [route.stock, *(s for s, _ in route.inputs if not problem.stocks[s].vendor)]
        links += [(number, stocks + stock, 1.0) for stock in touched]
        if route.lane is not None:
            links.append((number, lanes + route.lane, 0.1))
        links += [(number, resources + load.resource, 2.0) for load in route.loads]
    first, second, length = np.array(links).reshape(-1, 3).T
    nodes = resources + len(problem.resources)
    ends = first.astype(np.int32), second.astype(np.int32)
    return coo_array((length, ends), shape=(nodes, nodes)).tocsr()


def _time_to_customer(problem: Problem) -> Ints:
    """[route]: the periods from a release to the soonest sale that it can serve."""
    lag = np.zeros(len(problem.routes), dtype=np.int64)
    for number in reversed(problem.upstream_first):
        route = problem.routes[number]
        onward = min((lag[each] for each, _ in problem.routes_out[route.stock]), default=0)
        lag[number] = np.median(route.lead_time) + onward
    return lag
