"""Why was it late? Each unit of unmet demand is traced to its root cause.

Goods are overdue if they would be in stock, had they left when ordered and taken their route's
usual time. A stock's deficit is blamed on whatever delayed its overdue goods; where that was an
empty stock, on that stock's causes in turn. Next come goods that expired, or yields that fell
short, too recently to be replaced. What none of these explains was never ordered: either nothing
more could have been had in time, or the rules waited for an open order, or demand outran the
buffer.
"""

from collections import defaultdict
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.arithmetic import TOLERANCE, units_fitting, whole_periods
from sim_models.network.model import Load, Network
from sim_models.network.modules.carrier import NO_CAPACITY, OUTAGE, VEHICLE_NOT_FULL
from sim_models.network.observations import Observations


class CauseKind(StrEnum):
    """The kinds of root cause."""

    LANE_FULL = "lane_full"
    RESOURCE_FULL = "resource_full"
    TRUCK_FILLING = "truck_filling"
    SLOW_DELIVERY = "slow_delivery"
    COMPONENT_EMPTY = "component_empty"
    UPSTREAM_EMPTY = "upstream_empty"
    DEMAND = "demand"
    OUTAGE = "outage"
    LEAD_TIME = "lead_time"
    LATE_RECEIPT = "late_receipt"
    NO_ROUTE = "no_route"
    ORDER_DAYS = "order_days"
    EXPIRED = "expired"
    LOW_YIELD = "low_yield"


class Cause(NamedTuple):
    """A root cause.

    `stock` is where the shortage began, and `route` the way into it that failed, if one did.
    """

    kind: CauseKind
    stock: int
    route: int | None = None
    outage: int | None = None  # in Network.outages
    due: int | None = None  # the period of the open order that came too late, counted from 0
    lead_time: int | None = None  # of `route`, where no order by it could have arrived yet
    resource: int | None = None  # the one that was full, among those that `route` needs


Blame = dict[Cause, float]  # shares that add up to 1
_TRIFLING = 0.25  # of a period's flow: a smaller open order explains no shortage
_OPEN = -1  # in place of a bottleneck
_PENDING = np.iinfo(np.int64).max  # likewise, while a route's first order would be under way


def diagnose(network: Network, seen: Observations) -> dict[tuple[int, Cause], Floats]:
    """Trace unmet demand to its causes: by stock and cause, the mean in each period."""
    unmet = seen.paths.demand - seen.paths.served
    found: dict[tuple[int, Cause], Floats] = defaultdict(lambda: np.zeros(network.periods))
    for replication, short in enumerate(unmet):
        if short.max() < TOLERANCE:
            continue
        blames = _CauseTracer(network, seen, replication).blames()
        for stock, period in np.argwhere(short >= TOLERANCE).tolist():
            for cause, share in blames[stock, period].items():
                found[stock, cause][period] += share * short[stock, period] / len(unmet)
    return dict(found)


class _CauseTracer:
    """The causes in one replication, traced from the shallowest stocks to the deepest."""

    def __init__(self, network: Network, seen: Observations, replication: int) -> None:
        self.network, self.seen, self.replication = network, seen, replication
        self.released = seen.paths.released[replication]
        self.queued, self.holdups = seen.queued[replication], seen.holdups[replication]
        self.empty = seen.paths.net_stock[replication] < TOLERANCE
        # Where nothing can be ordered, a unit that is taken later can't be had now as well.
        limited = [not routes for routes in network.routes_into]
        self.empty[limited] = np.logical_or.accumulate(self.empty[limited, ::-1], axis=1)[:, ::-1]
        self.found: dict[tuple[int, int], Blame] = {}
        self.limits: list[Cause] = []
        self.bottlenecks = np.full(self.empty.shape, _OPEN)  # [stock, period]: an index in limits

    def blames(self) -> dict[tuple[int, int], Blame]:
        """The shares of the causes, for each stock and period with a deficit."""
        network, deficits = self.network, self._deficits()
        for stock in sorted(range(len(network.stocks)), key=network.stock_depth.__getitem__):
            if network.stocks[stock].vendor:
                continue
            usual = {route: self._usual_delay(route) for route in network.routes_into[stock]}
            self.bottlenecks[stock] = self._bottleneck(stock, usual)
            periods = np.flatnonzero(deficits[stock]).tolist()
            slow = (
                {route: self._slow_goods(route, usual[route]) for route in usual} if periods else {}
            )
            for period in periods:
                overdue: Blame = defaultdict(float)
                for route, delay in usual.items():
                    overdue[Cause(CauseKind.SLOW_DELIVERY, stock, route)] = slow[route][period]
                    self._add_held_up(overdue, route, period - delay)
                unexplained = deficits[stock, period] - sum(overdue.values())
                for cause, lost in self._recent_losses(stock, period, usual):
                    overdue[cause] += (part := max(min(lost, unexplained), 0.0))
                    unexplained -= part
                overdue[self._why_not_ordered(stock, period, usual)] += max(unexplained, 0.0)
                self.found[stock, period] = _shares(overdue)
        return self.found

    def _deficits(self) -> Floats:
        """[stock, period]: what customers and routes wanted of a stock and could not have."""
        paths, number = self.seen.paths, self.replication
        deficits = np.maximum(-paths.net_stock[number], paths.demand[number] - paths.served[number])
        for route in np.flatnonzero((self.holdups >= 0).any(axis=1)):
            quantities = dict(self.network.routes[route].inputs)
            for period in np.flatnonzero(self.holdups[route] >= 0):
                source = self.holdups[route, period]
                deficits[source, period] += quantities[source] * self.queued[route, period]
        return deficits

    def _recent_losses(
        self, stock: int, period: int, usual: dict[int, int]
    ) -> Iterator[tuple[Cause, float]]:
        """What the stock has lost since the last order that could have been there by now."""
        network, seen = self.network, self.seen
        if network.perishable[stock]:
            first = max(period - max(usual.values(), default=period) - 1, 0)
            yield (
                Cause(CauseKind.EXPIRED, stock),
                seen.paths.waste[self.replication, stock, first:period].sum(),
            )
        for route, delay in usual.items():
            if network.routes[route].yield_sd:
                sent = slice(max(period - 2 * delay, 0), max(period - delay + 1, 0))
                under = network.yields[route] - seen.yields[self.replication, route, sent]
                yield Cause(CauseKind.LOW_YIELD, stock, route), under @ self.released[route, sent]

    def _usual_delay(self, route: int) -> int:
        details, released = self.network.routes[route], self.released[route]
        batch = released.sum() / max(np.count_nonzero(released), 1)
        delay = details.lead_time.expected + details.lead_time_per_unit * batch
        return whole_periods(delay, self.network.periods)

    def _slow_goods(self, route: int, usual: int) -> Floats:
        """[period]: the goods still under way, although their usual time has passed."""
        late, delays = np.zeros(self.network.periods), self.seen.delays[self.replication, route]
        for period in np.flatnonzero(delays > usual):
            taken = whole_periods(delays[period], self.network.periods)
            late[period + usual : period + taken] += self.released[route, period]
        return late

    def _add_held_up(self, overdue: Blame, route: int, period: int) -> None:
        """Blame the orders that were left waiting in the last period that was early enough."""
        if period < 0 or not self.queued[route, period]:
            return
        waiting, holdup = self.queued[route, period], int(self.holdups[route, period])
        if holdup == NO_CAPACITY:
            overdue[self._tightest_capacity(route, period)] += waiting
        elif holdup == OUTAGE:
            down = [cause for cause, when in self._outages(route) if when[period]]
            for cause in down:
                overdue[cause] += waiting / len(down)
        elif holdup == VEHICLE_NOT_FULL:
            overdue[Cause(CauseKind.TRUCK_FILLING, self.network.routes[route].stock, route)] += (
                waiting
            )
        else:
            for cause, share in self.found[holdup, period].items():
                overdue[self._pass_downstream(route, cause)] += share * waiting

    def _why_not_ordered(self, stock: int, period: int, usual: dict[int, int]) -> Cause:
        if (limit := self.bottlenecks[stock, period]) != _OPEN:
            return self.limits[limit]
        ordered = (
            self.released[route, : max(period - delay + 1, 0)].any()
            for route, delay in usual.items()
        )
        if any(ordered) or (due := self._next_receipt(stock, period)) is None:
            return Cause(CauseKind.DEMAND, stock)
        return Cause(CauseKind.LATE_RECEIPT, stock, due=due)

    def _next_receipt(self, stock: int, period: int) -> int | None:
        """The first period after this one in which an open order of some size arrives."""
        network = self.network
        later = np.append(
            network.receipts[stock, period + 1 :], network.stocks[stock].later_receipts
        )
        sizeable = np.flatnonzero(later > _TRIFLING * network.mean_flow[stock])
        return period + 1 + int(sizeable[0]) if sizeable.size else None

    def _bottleneck(self, stock: int, usual: dict[int, int]) -> Ints:
        """[period]: what would have stopped one more unit on every route, had it been ordered.

        A plan never orders beyond capacity, so its shortages leave no waiting orders as evidence.
        """
        periods = self.network.periods
        quickest = min(usual, key=usual.__getitem__, default=None)
        too_soon = Cause(CauseKind.NO_ROUTE, stock)
        if quickest is not None:
            too_soon = Cause(CauseKind.LEAD_TIME, stock, quickest, lead_time=usual[quickest])
        stopped = np.full((len(usual), periods), _PENDING)
        for row, (route, delay) in zip(stopped, usual.items(), strict=True):
            row[delay:] = self._release_limits(route)[: periods - delay]
        limits = stopped.min(axis=0, initial=_PENDING)
        limits[limits == _PENDING] = self._register_limit(too_soon)
        # Until an open order is in, only a quicker delivery of that one would have helped.
        unreachable = periods if quickest is None else usual[quickest]
        for period in range(unreachable):
            if (due := self._next_receipt(stock, period)) is None:
                break
            limits[period] = self._register_limit(
                too_soon._replace(kind=CauseKind.LATE_RECEIPT, due=due)
            )
        return limits

    def _release_limits(self, route: int) -> Ints:
        """[period of release]: what would have stopped a release on the route, as in `bottlenecks`.

        Of several empty inputs, that which was stopped longest counts.
        """
        causes = np.full(self.network.periods, _OPEN)
        upstream = [
            np.where(self.empty[source], self.bottlenecks[source], _OPEN)
            for source, _ in self.network.routes[route].inputs
        ]
        for limits in sorted(upstream, key=lambda limits: (limits != _OPEN).sum()):
            causes = np.where(limits == _OPEN, causes, limits)
        for limit in set(causes.tolist()) - {_OPEN}:
            causes[causes == limit] = self._register_limit(
                self._pass_downstream(route, self.limits[limit])
            )
        for cause, stopped in (*self._capacities(route), *self._outages(route)):
            causes[stopped] = self._register_limit(cause)
        if (barred := self._is_barred(route)).any():
            stock = self.network.routes[route].stock
            causes[barred] = self._register_limit(Cause(CauseKind.ORDER_DAYS, stock, route))
        return causes

    def _is_barred(self, route: int) -> Flags:
        """[period]: whether its rule has had no period to order in yet, or has had its last.

        Between two order days it is not, since the first could have covered the wait: unless that
        is longer than the goods keep.
        """
        allowed, calendar = self.network.order_periods[route], self.network.routes[route].calendar
        barred = ~np.logical_or.accumulate(allowed)
        if calendar.last is not None:
            barred[max(calendar.last - calendar.start + 1, 0) :] = True
        if life := self.network.stocks[self.network.routes[route].stock].shelf_life:
            periods = np.arange(len(allowed))
            barred |= periods - np.maximum.accumulate(periods * allowed) >= life
        return barred

    def _outages(self, route: int) -> list[tuple[Cause, Flags]]:
        """Each outage that can stop the route, and in which periods it did."""
        stock, down = self.network.routes[route].stock, self.seen.down[self.replication]
        outages = self.network.route_outages[route]
        return [(Cause(CauseKind.OUTAGE, stock, route, outage), down[outage]) for outage in outages]

    def _register_limit(self, cause: Cause) -> int:
        self.limits.append(cause)
        return len(self.limits) - 1

    def _capacities(self, route: int) -> list[tuple[Cause, Flags]]:
        """The route's lane, or each of its resources, and in which periods it had no room."""
        details, seen = self.network.routes[route], self.seen
        if details.lane is None:
            return [
                (
                    self._capacity_cause(route, load),
                    self._time_left(route, load) < self._least_room(load.unit_time),
                )
                for load in details.loads
            ]
        lane, size = self.network.lanes[details.lane], self.network.stocks[details.stock].size
        least = lane.vehicle_size - TOLERANCE if lane.full_vehicles else self._least_room(size)
        is_full = lane.capacity - seen.lane_load[self.replication, details.lane] < least
        return [(self._capacity_cause(route), is_full & (size > 0))]

    def _time_left(self, route: int, load: Load) -> Floats:
        """[period]: of that resource, once the route has been set up on it."""
        resource = self.network.resources[load.resource]
        allowed = np.add(resource.capacity, resource.overtime)
        left = allowed - self.seen.resource_time[self.replication, load.resource]
        return left - load.setup_time * (self.released[route] == 0)

    def _tightest_capacity(self, route: int, period: int) -> Cause:
        """The capacity that had room for the least of it."""

        def room(load: Load) -> float:
            return units_fitting(self._time_left(route, load)[period], load.unit_time)

        return self._capacity_cause(
            route, min(self.network.routes[route].loads, key=room, default=None)
        )

    def _least_room(self, unit: float) -> float:
        """What must be left of a capacity for more to pass, if a unit takes so much of it."""
        return unit - TOLERANCE if self.network.whole_units or not unit else TOLERANCE

    def _capacity_cause(self, route: int, load: Load | None = None) -> Cause:
        details = self.network.routes[route]
        kind = CauseKind.RESOURCE_FULL if details.lane is None else CauseKind.LANE_FULL
        return Cause(kind, details.stock, route, resource=None if load is None else load.resource)

    def _pass_downstream(self, route: int, cause: Cause) -> Cause:
        """A cause as a route that draws on its stock sees it: a buffer that was outrun is just
        empty.
        """
        if cause.kind not in (CauseKind.DEMAND, CauseKind.NO_ROUTE):
            return cause
        made = self.network.routes[route].lane is None
        return Cause(CauseKind.COMPONENT_EMPTY if made else CauseKind.UPSTREAM_EMPTY, cause.stock)


def _shares(amounts: Blame) -> Blame:
    """The amounts as shares. Those under TOLERANCE are dropped, unless there is nothing else."""
    least = min(TOLERANCE, max(amounts.values()))
    kept = {cause: amount for cause, amount in amounts.items() if amount >= least}
    total = sum(kept.values())
    return {cause: amount / total for cause, amount in kept.items()}
