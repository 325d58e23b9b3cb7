"""Products that share a lane's vehicles or its fixed cost."""

from collections.abc import Iterator

import numpy as np

from hybrid.policies.families.base import Textbook
from hybrid.policies.flows import Flows
from sim_models.arrays import Floats
from sim_models.network.model import Lane
from sim_models.network.rules import Rules

_LARGEST_VEHICLE = 3.0  # economic lots: to fill a larger one costs more in holding than it saves


def whole_vehicles(textbook: Textbook) -> Iterator[tuple[str, Rules]]:
    """(R,nQ), where a product's lot is one or more vehicles of its own.

    Full vehicles cost the same for each unit, however many leave at once. So their number is
    the economic lot for the fixed cost that each order sets off upstream.
    """
    flows, rules = textbook.flows, textbook.rules.copy()
    network = flows.network
    fixed_costs, lots = flows.by_stock(flows.fixed_cost), flows.by_stock(flows.lot)
    for lane, routes in _lanes_worth_filling(textbook):
        for route in routes:
            stock, [(source, _)] = network.stocks[flows.stock[route]], network.routes[route].inputs
            lot = lane.vehicle_size / stock.size
            if lots[source] < lot and stock.holding_cost:
                economic = 2 * fixed_costs[source] * flows.mean[route] / stock.holding_cost
                lot *= max(round(economic**0.5 / lot), 1)
            rules.reorder_point[route] = textbook.base_stock[route] - flows.mean[route] / 2
            rules.order_up_to[route], rules.quantity[route] = np.nan, lot
            rules.share[route] = 1.0
    yield "(R,nQ) in whole vehicles", rules


def filled_vehicles(textbook: Textbook) -> Iterator[tuple[str, Rules]]:
    """Rules under which any product below its level calls a vehicle, which those of least cover
    fill.
    """
    flows, rules = textbook.flows, textbook.rules.copy()
    for lane, routes in _lanes_worth_filling(textbook):
        if len(routes) > 1:
            level = textbook.base_stock[routes] - flows.mean[routes, np.newaxis] / 2
            rules.reorder_point[routes] = np.nan
            periods_a_vehicle = lane.vehicle_size / (_sizes(flows, routes) @ flows.mean[routes])
            rules.order_up_to[routes] = level
            rules.fill_level[routes] = (
                level + 2 * periods_a_vehicle * flows.mean[routes, np.newaxis]
            )
    yield "can-order rules that fill the vehicle", rules


def can_order(textbook: Textbook) -> Iterator[tuple[str, Rules]]:
    """Balintfy's (s,c,S): a product that is running low rides on a trip that another has paid."""
    rules = textbook.rules.copy()
    for _, routes in _paid_lanes(textbook):
        if len(routes) > 1:
            lowest, highest = rules.reorder_point[routes], rules.order_up_to[routes]
            rules.can_order_point[routes] = highest - (highest - lowest) / 4
    yield "can-order rules", rules


def _paid_lanes(textbook: Textbook) -> Iterator[tuple[Lane, list[int]]]:
    """The lanes with a fixed cost or a minimum value, each with its routes that carry anything."""
    flows = textbook.flows
    for lane, routes in zip(flows.network.lanes, flows.network.lane_routes, strict=True):
        if lane.fixed_cost or lane.min_order_value:
            yield lane, [route for route in routes if flows.mean[route] > 0]


def _lanes_worth_filling(textbook: Textbook) -> Iterator[tuple[Lane, list[int]]]:
    flows = textbook.flows
    for lane, routes in _paid_lanes(textbook):
        sizes = _sizes(flows, routes)
        load = sizes @ np.maximum(flows.lot, flows.mean)[routes]
        if lane.fixed_cost and sizes.all() and 0 < lane.vehicle_size <= _LARGEST_VEHICLE * load:
            yield lane, routes


def _sizes(flows: Flows, routes: list[int]) -> Floats:
    return np.array([flows.network.stocks[stock].size for stock in flows.stock[routes]])
