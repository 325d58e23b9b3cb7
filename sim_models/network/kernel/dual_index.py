"""Rules with a due_within, whose position counts only the goods that are due soon."""

import math

from sim_models.arrays import Floats
from sim_models.network.arithmetic import LONGEST_DELAY, whole_periods
from sim_models.network.kernel.batch import (
    DELAY,
    GIVEN,
    POSITION,
    QUEUED,
    READ,
    RELEASED,
    Batch,
)
from sim_models.network.kernel.expected_waste import allow_for_waste
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.ordering import apply_rule, is_imposed, place, read_rule
from sim_models.network.kernel.releasing import count_waiting
from sim_models.network.kernel.routines import routine_on_demand
from sim_models.network.kernel.vectors import add, any_reach, copy, fill
from sim_models.network.rules import DUE_WITHIN


@routine_on_demand
def order_by_due_dates(network: FlatNetwork, batch: Batch, period: int, level: int) -> None:
    """Place the orders of such rules at one depth. None of a stock's routes sees another's."""
    if level == 0:
        count_waiting(batch)
    first, within, position = (
        network.level_starts[level],
        batch.rule[DUE_WITHIN],
        batch.scratch[READ],
    )
    while first < network.level_starts[level + 1]:
        stock = network.routes[network.ordering[first]]["stock"]
        routes = network.ordering[first : network.stocks[stock]["end_route"]]
        for turn, route in enumerate(routes):
            amount = batch.by_route[turn, GIVEN]
            free = not is_imposed(network, period, route)
            if free and read_rule(network, batch, period, route) and any_reach(within, -math.inf):
                if batch.allows_for_waste:
                    allow_for_waste(network, batch, period, route)
                find_position_due(network, batch, period, route, position)
                apply_rule(network, batch, route, position, amount)
                for run in range(len(amount)):
                    amount[run] = 0.0 if math.isnan(within[run]) else amount[run]
            else:
                fill(amount, 0.0)
        for turn, route in enumerate(routes):
            place(network, batch, period, route, batch.by_route[turn, GIVEN])
        first += len(routes)


@routine_on_demand
def find_position_due(
    network: FlatNetwork, batch: Batch, period: int, ordering: int, position: Floats
) -> None:
    """Set the position without what is due later, and without other routes' waiting orders."""
    number, within = network.routes[ordering]["stock"], batch.rule[DUE_WITHIN]
    stock = network.stocks[number]
    copy(position, batch.stocks[number, POSITION])
    for run in range(len(position)):
        if network.periods - period > within[run]:
            position[run] -= stock["later_receipts"]
    for due in range(period + 1, stock["receipts_end"]):
        inflow = network.inflows[due, number]
        for run in range(len(position)):
            if due - period > within[run]:
                position[run] -= inflow["arriving"] - inflow["supply"]
    for other in network.ordering[stock["first_route"] : stock["end_route"]]:
        if other != ordering:
            add(position, -network.routes[other]["mean_yield"], batch.routes[other, QUEUED])
    for other in network.ways_in[stock["first_way_in"] : stock["end_way_in"]]:
        route = network.routes[other]
        planned, per_unit = route["planned_lead_time"], route["lead_time_per_unit"]
        for sent in range(
            0 if per_unit else max(period - whole_periods(planned, period), 0), period
        ):
            amount, delay = (
                batch.route_record[sent, other, RELEASED],
                batch.route_record[sent, other, DELAY],
            )
            for run in range(len(position)):
                due = sent + whole_periods(planned + per_unit * amount[run], LONGEST_DELAY)
                under_way = sent + whole_periods(delay[run], LONGEST_DELAY) > period
                if under_way and due - period > within[run]:
                    position[run] -= route["mean_yield"] * amount[run]
