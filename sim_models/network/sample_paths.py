"""Sample paths: the demand, delays, yields and outages that both engines take as their input."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sim_models import processes
from sim_models.arrays import Flags, Floats, Ints
from sim_models.distributions import NOTHING, Distribution, for_each
from sim_models.network.model import Network
from sim_models.quantiles import beta
from sim_models.sampling import VARIATES, Entity, Sampler, name_key, variates

NO_ROW = -1


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """A batch of replications. No rules change it, so any number of them can be run on it."""

    source: "PathSource"
    seed: int
    replications: Ints
    table: Floats  # [period, row, replication]; the source knows what each row is

    def __len__(self) -> int:
        return len(self.replications)

    def demand(self, index: int) -> Floats:
        """[stock, period]: the demand of the batch's replication at this index."""
        return self._rows(index, self.source.demand_rows, 0.0)

    def delays(self, index: int) -> Floats:
        """[route, period]: the delays, not yet rounded, and without lead_time_per_unit."""
        return self._rows(index, self.source.delay_rows, self.source.fixed_delays[:, None])

    def yields(self, index: int) -> Floats:
        """[route, period]: the share of a release that arrives."""
        return self._rows(index, self.source.yield_rows, self.source.mean_yields[:, None])

    def down(self, index: int) -> Flags:
        """[outage, period]: whether it is down."""
        return self._rows(index, self.source.outage_rows, 0.0) > 0

    def check_fit(self, network: Network) -> None:
        """Raise an error unless the rows mean the same in this network, whatever their
        distributions.
        """
        ours, theirs = self.source, path_source(network)
        if (
            self.table.shape[:2] != (theirs.periods, theirs.rows)
            or ours.row_order != theirs.row_order
        ):
            raise ValueError("These sample paths were drawn for another network.")

    def _rows(self, index: int, rows: Ints, otherwise: Floats | float) -> Floats:
        figures = np.empty((len(rows), len(self.table)))
        figures[:] = otherwise
        figures[rows != NO_ROW] = self.table[:, rows[rows != NO_ROW], index].T
        return figures


class DrawingSteps(NamedTuple):
    """The steps of drawing, each on a table[period, row, replication]. They may be compiled."""

    fill_variates: Callable[[Floats, int, np.ndarray, Ints], None]
    fill_quantiles: Callable[[Floats, Sampler, Ints], None]
    correlate: Callable[[Floats, int, Floats, Floats], None]
    fail_and_recover: Callable[[Floats, int, Floats, Floats], None]
    correlate_rows: Callable[[Floats, Floats, Ints, Ints, Floats], None]


def _fill_variates(table: Floats, seed: int, keys: np.ndarray, replications: Ints) -> None:
    table[:] = variates(seed, keys, replications, len(table)).T


def _fill_quantiles(table: Floats, sampler: Sampler, which: Ints) -> None:
    rows = table[:, : which.shape[1]]
    rows[:] = sampler.at(which[:, :, None], rows)


IN_NUMPY = DrawingSteps(
    _fill_variates,
    _fill_quantiles,
    processes.correlate,
    processes.fail_and_recover,
    processes.correlate_rows,
)


class PathSource:
    """The source of a network's sample paths.

    The rows of its table are: each stock with demand, those whose errors persist first; each lane
    or process with a random lead time; each route with a random yield; and each outage.
    """

    def __init__(self, network: Network) -> None:
        stocks = network.stocks
        customers = [number for number, stock in enumerate(stocks) if stock.demand]
        customers.sort(key=lambda number: not stocks[number].persistence)
        self.demand_rows = np.full(len(stocks), NO_ROW)
        self.demand_rows[customers] = range(len(customers))

        delays: dict[tuple[Entity, Distribution], int] = {}
        self.delay_rows = np.full(len(network.routes), NO_ROW)
        self.fixed_delays = np.array([route.lead_time.mean for route in network.routes], float)
        for number, route in enumerate(network.routes):
            if route.lead_time.random:
                row = delays.setdefault((_carrier(network, number), route.lead_time), len(delays))
                self.delay_rows[number] = len(customers) + row

        varying = [number for number, route in enumerate(network.routes) if route.yield_sd > 0]
        self.yield_rows, self.mean_yields = np.full(len(network.routes), NO_ROW), network.yields
        self.yield_rows[varying] = len(customers) + len(delays) + np.arange(len(varying))
        yields = [beta(network.yields[n], network.routes[n].yield_sd) for n in varying]

        sampled = len(customers) + len(delays) + len(varying)
        self.outage_rows = sampled + np.arange(len(network.outages))
        self.periods, self.rows = network.periods, sampled + len(network.outages)

        self.row_order = [r.tobytes() for r in (self.demand_rows, self.delay_rows, self.yield_rows)]

        known: dict[Distribution, int] = {NOTHING: 0}

        def number_of(distribution: Distribution) -> int:
            return known.setdefault(distribution, len(known))

        self._which = np.zeros((network.periods, sampled), np.int64)
        for row, stock in enumerate(customers):
            self._which[:, row] = for_each(stocks[stock].demand, number_of)
        self._which[:, len(customers) :] = [
            *(number_of(d) for _, d in delays),
            *map(number_of, yields),
        ]
        self._sampler = Sampler.of(list(known))

        names = [(stocks[stock].site, stocks[stock].product) for stock in customers]
        self._keys = _keys(
            [("demand", *name) for name in names]
            + [entity for entity, _ in delays]
            + [("yield", *network.route_key(route)) for route in varying]
            + [("outage", outage.kind, outage.name) for outage in network.outages]
        )
        self._persistence = np.trim_zeros(np.array([stocks[s].persistence for s in customers]))
        correlation = np.array([stocks[stock].correlation for stock in customers])
        sharing = np.flatnonzero(correlation)
        products, factors = np.unique([names[row][1] for row in sharing], return_inverse=True)
        self._product_keys = _keys([("product", product) for product in products.tolist()])
        self._sharing = sharing, factors, correlation[sharing]
        whole = np.array([bool(d.errors and d.errors.whole) for d in known])
        rounded = whole[self._which[:, : len(customers), None]]
        fixed = np.array([not d.random and float(d.mean).is_integer() for d in known])
        alike = (rounded | fixed[self._which[:, : len(customers), None]]).all()
        self._rounded = True if alike else rounded  # a mask is slow
        self._rounding_keys = _keys([("rounding", *name) for name in names if whole.any()])
        self._booked = network.booked[customers].T[:, :, None] if network.booked.any() else None
        overdue = np.array([stocks[stock].overdue for stock in customers])
        self._overdue = overdue[:, None] if overdue.any() else None
        self._customers, self._outages = customers, network.outages

    def draw(
        self, seed: int, replications: range | Ints, drawing: DrawingSteps = IN_NUMPY
    ) -> SamplePaths:
        numbers = _as_numbers(replications)
        table = np.empty((self.periods, self.rows, len(numbers)))
        drawing.fill_variates(table, seed, self._keys, numbers)
        if len(self._product_keys):
            common = np.empty((self.periods, len(self._product_keys), len(numbers)))
            drawing.fill_variates(common, seed, self._product_keys, numbers)
            drawing.correlate_rows(table, common, *self._sharing)
        if len(self._persistence):
            correlation = self._persistence.repeat(len(numbers))
            drawing.correlate(_by_series(table), 0, correlation, np.empty_like(correlation))
        drawing.fill_quantiles(table, self._sampler, self._which)
        demand = table[:, : len(self._customers)]
        if len(self._rounding_keys):
            uniform = np.empty(demand.shape)
            drawing.fill_variates(uniform, seed, self._rounding_keys, numbers)
            uniform *= 1 / VARIATES
            uniform += demand
            np.floor(uniform, out=demand, where=self._rounded)
        if self._booked is not None:
            np.maximum(demand, self._booked, out=demand)
        if self._overdue is not None:
            demand[0] += self._overdue
        if self._outages:
            self._draw_outages(table, drawing)
        return SamplePaths(self, seed, numbers, table)

    def batches(
        self, seed: int, replications: range | Ints, size: int, drawing: DrawingSteps = IN_NUMPY
    ) -> Iterator[SamplePaths]:
        for first in range(0, len(replications), size):
            yield self.draw(seed, replications[first : first + size], drawing)

    def replay(self, seed: int, replication: int, sales: Floats) -> SamplePaths:
        """One replication's delays, yields and outages, with sales[stock, period] as its demand."""
        if sales.shape != (len(self.demand_rows), self.periods):
            raise ValueError("The sales must have a row for each stock, and the network's periods.")
        if sales[self.demand_rows == NO_ROW].any():
            raise ValueError("Only a stock that has demand can have sales.")
        sample = self.draw(seed, range(replication, replication + 1))
        sample.table[:, : len(self._customers), 0] = sales[self._customers].T
        return sample

    def _draw_outages(self, table: Floats, drawing: DrawingSteps) -> None:
        count = table.shape[2]
        failure = np.repeat([float(outage.chance) for outage in self._outages], count)
        recovery = np.repeat([1 / outage.duration for outage in self._outages], count)
        drawing.fail_and_recover(_by_series(table), self.outage_rows[0] * count, failure, recovery)
        for row, outage in zip(self.outage_rows, self._outages, strict=True):
            table[[period for period in outage.closed if period < self.periods], row] = 1.0


_SOURCES: WeakKeyDictionary[Network, PathSource] = WeakKeyDictionary()


def path_source(network: Network) -> PathSource:
    """The network's source, which is made once."""
    if network not in _SOURCES:
        _SOURCES[network] = PathSource(network)
    return _SOURCES[network]


def _as_numbers(replications: range | Ints) -> Ints:
    if isinstance(replications, range):
        return np.arange(replications.start, replications.stop, replications.step, dtype=np.int64)
    return np.array(replications, np.int64)


def _by_series(table: Floats) -> Floats:
    return table.reshape(len(table), -1)


def _carrier(network: Network, route: int) -> Entity:
    """The entity whose draws give a route's delay. The routes of a lane share the lane's."""
    index = network.routes[route].lane
    if index is None:
        return ("process", *network.route_key(route))
    lane = network.lanes[index]
    return ("lane", lane.origin, lane.destination, lane.name, lane.product or "")


def _keys(entities: list[Entity]) -> np.ndarray:
    return np.array([name_key(entity) for entity in entities], np.uint64)
