"""Orders that ride on a lane's other orders: can-order rules, and filling the last vehicle."""

import math

from sim_models.compiling import step
from sim_models.network.arithmetic import TOLERANCE, spare_room, top_up
from sim_models.network.kernel.batch import (
    AMOUNT,
    FLOW,
    GIVEN,
    ORDERED,
    POSITION,
    READ,
    ROOM,
    UNIT,
    WANTED,
    WEIGHT,
    Batch,
)
from sim_models.network.kernel.expected_waste import allow_for_waste
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.ordering import apply_rule, is_imposed, place, read_rule
from sim_models.network.kernel.routines import routine_on_demand
from sim_models.network.kernel.vectors import add, any_reach, copy, fill
from sim_models.network.rationing import ration
from sim_models.network.rules import CAN_ORDER_POINT, FILL_LEVEL, ORDER_UP_TO, REORDER_POINT


@routine_on_demand
def order_jointly(network: FlatNetwork, batch: Batch, period: int, level: int) -> None:
    """Place the joint orders, on the lanes whose routes have now all applied their own rules."""
    record = batch.route_record[period % len(batch.route_record)]
    on_lane, load, amount = batch.scratch[READ], batch.scratch[ROOM], batch.scratch[AMOUNT]
    for index in range(network.level_lane_starts[level], network.level_lane_starts[level + 1]):
        number = network.level_lanes[index]
        lane, rule, fills = network.lanes[number], batch.rule, False
        routes = network.lane_routes[lane["first_route"] : lane["end_route"]]
        fill(on_lane, 0.0)
        for route in routes:
            add(on_lane, 1.0, record[route, ORDERED])
        if not any_reach(on_lane, TOLERANCE):
            continue
        fill(load, 0.0)
        for turn, route in enumerate(routes):
            details, ordered = network.routes[route], record[route, ORDERED]
            position, room_for = (
                batch.stocks[details["stock"], POSITION],
                batch.by_route[turn, WANTED],
            )
            if is_imposed(network, period, route):
                add(load, details["size"], ordered)
                fill(room_for, 0.0)
                continue
            read_rule(network, batch, period, route)
            if batch.allows_for_waste:
                allow_for_waste(network, batch, period, route)
            copy(rule[REORDER_POINT], rule[CAN_ORDER_POINT])
            apply_rule(network, batch, route, position, amount)
            for run in range(len(amount)):
                can_order = not math.isnan(rule[CAN_ORDER_POINT, run] + rule[ORDER_UP_TO, run])
                if not (can_order and on_lane[run] > 0 and ordered[run] == 0):
                    amount[run] = 0.0
            place(network, batch, period, route, amount)
            add(load, details["size"], ordered)
            for run in range(len(amount)):
                up_to, point = rule[FILL_LEVEL, run], rule[CAN_ORDER_POINT, run]
                unit, inflation = details["order_unit"], details["inflation"]
                most = top_up(position[run], ordered[run] > 0, up_to, point, unit, inflation)
                room_for[run] = most if on_lane[run] > 0 else 0.0
            fills |= any_reach(room_for, TOLERANCE)
        if fills:
            _fill_vehicle(network, batch, period, number)


@step
def _fill_vehicle(network: FlatNetwork, batch: Batch, period: int, number: int) -> None:
    lane, load, table = network.lanes[number], batch.scratch[ROOM], batch.rationing
    routes = network.lane_routes[lane["first_route"] : lane["end_route"]]
    given, wanted = table[GIVEN], table[WANTED, : len(routes)]
    for turn, route in enumerate(routes):
        details = network.routes[route]
        table[FLOW, turn] = network.stocks[details["stock"]]["flow"]
        table[WEIGHT, turn], table[UNIT, turn] = details["size"], details["order_unit"]
    for run in range(len(load)):
        for turn in range(len(routes)):
            wanted[turn] = batch.by_route[turn, WANTED, run]
        room = spare_room(load[run], lane["vehicle_size"], lane["capacity"])
        ration(given, wanted, table[FLOW], table[WEIGHT], table[UNIT], room, period)
        for turn in range(len(routes)):
            batch.by_route[turn, GIVEN, run] = given[turn]
    for turn, route in enumerate(routes):
        extra, least = batch.by_route[turn, GIVEN], network.routes[route]["min_order"]
        ordered = batch.route_record[period % len(batch.route_record), route, ORDERED]
        for run in range(len(extra)):
            if extra[run] < TOLERANCE or ordered[run] + extra[run] + TOLERANCE < least:
                extra[run] = 0.0
        place(network, batch, period, route, extra)
