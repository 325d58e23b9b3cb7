"""A lane's minimum order value, to which a short order is topped up."""

from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.kernel.batch import AMOUNT, GIVEN, ORDERED, POSITION, WANTED, Batch
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.ordering import place
from sim_models.network.kernel.routines import routine_on_demand
from sim_models.network.kernel.vectors import add, any_reach, fill
from sim_models.network.order_value import OrderTerms, top_up_value


@routine_on_demand
def top_up_orders(network: FlatNetwork, batch: Batch, period: int, level: int) -> None:
    """Top up the short orders, on the lanes whose routes have now all ordered."""
    terms = OrderTerms(
        network.list_prices,
        network.route_breaks,
        network.route_lots,
        network.demand_so_far,
        network.imposed_orders,
    )
    record = batch.route_record[period % len(batch.route_record)]
    on_lane, amounts, before = (
        batch.scratch[AMOUNT],
        batch.rationing[GIVEN],
        batch.rationing[WANTED],
    )
    for index in range(network.level_lane_starts[level], network.level_lane_starts[level + 1]):
        lane = network.lanes[network.level_lanes[index]]
        if not lane["min_order_value"]:
            continue
        routes = network.lane_routes[lane["first_route"] : lane["end_route"]]
        fill(on_lane, 0.0)
        for turn, route in enumerate(routes):
            add(on_lane, 1.0, record[route, ORDERED])
            fill(batch.by_route[turn, GIVEN], 0.0)
        if not any_reach(on_lane, TOLERANCE):
            continue
        for run in range(len(on_lane)):
            if on_lane[run] == 0:
                continue
            for turn, route in enumerate(routes):
                amounts[turn] = record[route, ORDERED, run]
                position = batch.stocks[network.routes[route]["stock"], POSITION, run]
                before[turn] = position / network.routes[route]["mean_yield"] - amounts[turn]
            top_up_value(amounts, before, routes, lane["min_order_value"], period, terms)
            for turn, route in enumerate(routes):
                batch.by_route[turn, GIVEN, run] = amounts[turn] - record[route, ORDERED, run]
        for turn, route in enumerate(routes):
            place(network, batch, period, route, batch.by_route[turn, GIVEN])
