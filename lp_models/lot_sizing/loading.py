"""Rounding a plan to multiples, minimums, price breaks and full vehicles, period by period.

It follows each route's running total: what one release gains or loses, the next makes up for.
"""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from lp_models.arrays import TOLERANCE, Floats
from lp_models.lot_sizing.price_breaks import best_amount
from lp_models.lot_sizing.schedule_lp import ScheduleLP

NOISE = TOLERANCE / 10  # an overdraft this small is the solver's rounding


class Loader:
    """One pass of rounding over the periods.

    `release` is rounded up where stock and capacity allow.
    """

    def __init__(self, lp: ScheduleLP, planned: Floats) -> None:
        self.problem, self._balance, charges = lp.problem, lp.matrix.form.balance, lp.charges
        self.release, self.ceiling = self.problem.committed.copy(), lp.matrix.upper[lp.release]
        self.totals = (planned - self.release).cumsum(axis=1)  # of new orders
        self._sent = np.zeros(len(planned))
        self._waiting = np.zeros(len(planned))  # the rest of an order that a full vehicle split
        self._time = lp.time_available - lp.estimated_time  # [resource, period]: what is left
        self._time -= charges.setup_time @ lp.fewest
        self._needs_setup = (self.release == 0) & np.isin(
            np.arange(len(planned)), charges.processes
        )[:, np.newaxis]
        self._counts = charges.counts_for(planned)
        self._charge_of_lane = {lane: charge for charge, lane in enumerate(charges.lanes)}
        self._scheduled = (charges.sizes.T @ (self._counts == 0)) == 0
        self._opening = np.full(len(lp.problem.stocks), np.inf)  # on hand, as the period begins
        self._inflow = self._balance.inflow(self.release)

    def round_freely(self, routes: list[int]) -> Floats:
        """Round these routes only, as if the stocks that they draw on had no end."""
        groups = list(self._groups(routes))
        for period in range(self.problem.periods):
            for group in groups:
                self._release(group, period)
        return self.release

    def fit(self) -> Floats:
        """Round every route, within the stock that is there at the time."""
        groups = list(self._groups(self.problem.release_order))
        vendors, net_stock = [each.vendor for each in self.problem.stocks], self._balance.initial
        ageing = self._balance.ageing()
        for period in range(self.problem.periods):
            self._opening = np.where(vendors, np.inf, np.maximum(net_stock, 0.0))
            ageing.open(period, self._inflow)
            for group in groups:
                self._release(group, period)
            ageing.close(
                period, self.release, self._balance.wanted(net_stock, period), self._inflow
            )
            net_stock, _ = self._balance.close(net_stock, self._inflow, period)
        return self.release

    def _groups(self, routes: list[int]) -> Iterator[list[int]]:
        """The routes that load together: a lane's of one depth. A process goes alone."""
        groups: dict[tuple[int | None, int], list[int]] = {}
        for number in routes:
            route = self.problem.routes[number]
            key = (None, number) if route.lane is None else (route.lane, route.depth)
            groups.setdefault(key, []).append(number)
        yield from groups.values()

    def _release(self, routes: list[int], period: int) -> None:
        if not self._scheduled[routes[0], period] and not self._fills_vehicles(routes[0]):
            return
        lane = self.problem.routes[routes[0]].lane
        if lane is None:
            amounts = [self._batch(routes[0], period)]
        elif self.problem.lanes[lane].fills_vehicles:
            amounts = self._full_vehicles(lane, routes, period)
        else:
            amounts = self._load(routes, period, self._room(lane, routes, period), fill=False)
            amounts = self._raise_to_breaks(lane, routes, period, amounts)
        if lane is not None and self.problem.lanes[lane].min_order_value is not None:
            amounts = self._top_up_value(lane, routes, period, amounts)
        for number, amount in zip(routes, amounts, strict=True):
            if amount:
                self._send(number, period, amount)

    def _fills_vehicles(self, route: int) -> bool:
        lane = self.problem.routes[route].lane
        return lane is not None and self.problem.lanes[lane].fills_vehicles

    def _send(self, number: int, period: int, amount: float) -> None:
        route = self.problem.routes[number]
        self.release[number, period] += amount
        self._sent[number] += amount
        new = amount - self._waiting[number]
        rest = self._lot(number, new, math.inf) - new
        self._waiting[number] = rest if rest >= TOLERANCE else 0.0
        self._balance.book(self._inflow, number, period, amount)
        for resource, unit_time, setup_time in route.loads:
            setup = setup_time if self._needs_setup[number, period] else 0.0
            self._time[resource, period] -= setup + unit_time * amount

    def _batch(self, number: int, period: int) -> float:
        route, most = self.problem.routes[number], self._available(number, period)
        for resource, unit_time, setup_time in route.loads:
            setup = setup_time if self._needs_setup[number, period] else 0.0
            left = self._time[resource, period] - setup
            if left < 0:
                return 0.0
            most = min(most, left / unit_time if unit_time else math.inf)
        return self._lot(number, self.totals[number, period] - self._sent[number], most)

    def _room(self, number: int, routes: list[int], period: int) -> float:
        """The lane's room for these routes. Rounding up is no reason for one more vehicle."""
        lane, size = self.problem.lanes[number], self.problem.route_size
        room = lane.capacity
        if lane.vehicle_size and number in self._charge_of_lane:
            details = self.problem.routes
            lot = max(
                size[r] * self._lot(r, details[r].order_multiple or TOLERANCE, math.inf)
                for r in routes
            )
            vehicles = self._counts[self._charge_of_lane[number], period]
            room = min(room, max(vehicles, math.ceil(lot / lane.vehicle_size)) * lane.vehicle_size)
        on_lane = self.problem.lane_routes[number]
        return room - float(size[on_lane] @ self.release[on_lane, period])

    def _raise_to_breaks(
        self, lane: int, routes: list[int], period: int, amounts: list[float]
    ) -> list[float]:
        size = self.problem.route_size[routes]
        for place, number in enumerate(routes):
            if amounts[place] and self.problem.routes[number].tiers:
                ahead = self.totals[number, period:] - self._sent[number]
                wanted = best_amount(self.problem, number, period, amounts[place], ahead)
                room = self._room(lane, routes, period) - float(size @ amounts)
                fits = amounts[place] + self._units_fitting(number, room)
                most = min(self._available(number, period), fits)
                if (lot := self._lot(number, wanted, most)) + NOISE >= wanted:
                    amounts[place] = lot
        return amounts

    def _top_up_value(
        self, number: int, routes: list[int], period: int, amounts: list[float]
    ) -> list[float]:
        """The amounts, topped up to the lane's minimum value with what is due soonest; or else
        nothing.
        """
        problem, lane = self.problem, self.problem.lanes[number]
        least = cast(Floats, lane.min_order_value)[period]
        on_lane, size = problem.lane_routes[number], problem.route_size
        new = dict(zip(routes, amounts, strict=True))

        def total(route: int) -> float:
            return float(self.release[route, period] + new.get(route, 0.0))

        def missing() -> float:
            return least - sum(
                total(r) * problem.routes[r].price(total(r), period) for r in on_lane
            )

        if not any(map(total, on_lane)) or missing() <= NOISE:
            return amounts
        behind = self.totals[routes] - self._sent[routes, np.newaxis]
        for route, wanted in self._rank_by_urgency(routes, behind, period, fill=True):
            while not lane.fills_vehicles and new[route] + TOLERANCE <= wanted:
                if not (price := problem.routes[route].price(total(route), period)):
                    break
                room = lane.capacity - sum(size[each] * total(each) for each in on_lane)
                most = min(
                    self._available(route, period), new[route] + self._units_fitting(route, room)
                )
                more = max(min(missing() / price, wanted - new[route]), 2 * TOLERANCE)
                if (lot := self._lot(route, new[route] + more, most)) <= new[route] + NOISE:
                    break
                new[route] = lot
                if missing() <= NOISE:
                    return list(new.values())
        return [0.0] * len(routes)

    def _full_vehicles(self, number: int, routes: list[int], period: int) -> list[float]:
        """The amounts for as many vehicles as the due goods need, or else as can be filled."""
        lane, size = self.problem.lanes[number], self.problem.route_size[routes]
        due = size @ np.maximum(self.totals[routes, period] - self._sent[routes] - TOLERANCE, 0)
        vehicles = math.floor(
            min(math.ceil(due / lane.vehicle_size), lane.capacity / lane.vehicle_size + 1e-9)
        )
        while vehicles:
            amounts = self._load(routes, period, vehicles * lane.vehicle_size, fill=True)
            filled = math.floor((size @ amounts + NOISE) / lane.vehicle_size)
            if filled >= vehicles:
                return amounts
            vehicles = filled
        return [0.0] * len(routes)

    def _load(self, routes: list[int], period: int, room: float, fill: bool) -> list[float]:
        """Load what waits and what is due.

        To fill the room, add what is due soonest, and the rest.
        """
        size = self.problem.route_size
        amounts = dict.fromkeys(routes, 0.0)
        available = np.array([self._available(route, period) for route in routes])
        waiting = np.minimum(self._waiting[routes], available)
        room -= size[routes] @ waiting
        most = dict(zip(routes, available - waiting, strict=True))
        behind = self.totals[routes] - (self._sent[routes] + waiting)[:, np.newaxis]
        for route, wanted in self._rank_by_urgency(routes, behind, period, fill):
            if room < NOISE and size[routes].all():
                break
            if not size[route]:  # it fills no room, so only what is due goes
                wanted = min(wanted, behind[routes.index(route), period])
            taken = amounts[route]
            lot = self._lot(
                route, wanted, min(most[route], taken + self._units_fitting(route, room))
            )
            amounts[route] = max(lot, taken)
            room -= (amounts[route] - taken) * size[route]
        if fill and room >= NOISE:
            self._split(amounts, most, room)
        return (waiting + list(amounts.values())).tolist()

    def _split(self, amounts: dict[int, float], most: dict[int, float], room: float) -> None:
        """Split the order that loads last, as no whole lot fits the rest of the vehicle."""
        for number in sorted(amounts, reverse=True):
            route, size = self.problem.routes[number], self.problem.route_size[number]
            if not size:
                continue
            part = amounts[number] + room / size
            rest = (self._lot(number, part, most[number]) - part) * size
            vehicle = self.problem.lanes[route.lane or 0].vehicle_size
            whole = not self.problem.whole_units or abs(part - round(part)) < NOISE
            may_wait = not (route.whole_lots or route.rebalances)
            if whole and may_wait and 0 <= rest < vehicle - TOLERANCE:
                amounts[number] = part
            if amounts[number]:
                return

    def _rank_by_urgency(
        self, routes: list[int], behind: Floats, period: int, fill: bool
    ) -> Iterator[tuple[int, float]]:
        """Yield the routes with ever larger amounts to have loaded, the most urgent first."""
        for due in range(max(period - 1, 0), self.problem.periods if fill else period + 1):
            for at in np.argsort(-behind[:, due] * self.problem.route_size[routes], kind="stable"):
                yield routes[at], behind[at, due]
        if fill:
            for route in sorted(routes, key=self._cost_of_filling):
                yield route, math.inf

    def _cost_of_filling(self, number: int) -> float:
        route = self.problem.routes[number]
        stock = self.problem.stocks[route.stock]
        price = sum(self.problem.stocks[source].supply_cost[-1] for source, _ in route.inputs)
        cost = stock.holding_cost + route.unit_cost + price
        return cost / stock.size if stock.size else math.inf

    def _units_fitting(self, number: int, room: float) -> float:
        return self.problem.units_fitting(self.problem.routes[number], room)

    def _available(self, number: int, period: int) -> float:
        route = self.problem.routes[number]
        if self.problem.stocks[route.stock].vendor:
            return 0.0
        stock = ((self._opening[s] + self._inflow[s, period]) / q for s, q in route.inputs if q > 0)
        room = self.ceiling[number, period] - self.release[number, period]
        too_late = self._just_released(route.inputs[0][0], period) if route.rebalances else 0.0
        return max(min([room, *(each - too_late for each in stock)]), 0.0)

    def _just_released(self, stock: int, period: int) -> float:
        """What reaches it without delay, and so only after the routes that rebalance have left."""
        routes = self.problem.routes
        instant = (r for r in self.problem.routes_into[stock] if not routes[r].lead_time[period])
        return float(sum(routes[r].mean_yield * self.release[r, period] for r in instant))

    def _lot(self, number: int, wanted: float, most: float) -> float:
        """The least that the route can release to cover what is wanted, or else the most it can."""
        route = self.problem.routes[number]
        if wanted < TOLERANCE:
            return 0.0
        amount = min(max(wanted, route.min_order), most)
        if multiple := route.order_multiple:
            lots = max(math.ceil((amount - TOLERANCE) / multiple), 1)
            if lots * multiple > most + NOISE:
                lots -= 1
            amount = lots * multiple
        return amount if amount >= max(route.min_order - NOISE, TOLERANCE) else 0.0
