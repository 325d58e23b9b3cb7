"""The periods that are planned: the settings' own, and a run-out where the business goes on."""

from datetime import date

import numpy as np

from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.dates import PERIOD_DAYS
from hybrid.scenario.tables.reading import Reading
from sim_models.arrays import Floats
from sim_models.network.model import Network

LONGEST_CYCLE = 52  # periods
LONGEST_RUN_OUT = 520
# The cycle is long enough for this share of the cost of lots: one slow mover doesn't lengthen it.
CYCLE_COVERS = 0.9


def read_horizon(reading: Reading) -> Horizon:
    horizon, settings = Horizon.of(reading), reading.settings
    size = len(reading["stocks"]) * horizon.periods
    if size > limits.STOCK_PERIODS:
        problem = f"Stocks × periods is {size:,}; the limit is {limits.STOCK_PERIODS:,}."
        reading.setting_fault("periods", problem, "Plan fewer or longer periods, or fewer stocks.")
        return Horizon(1, None, sure=False)
    calendar, days, length = horizon.calendar, settings["period_days"], settings["period_length"]
    if calendar and calendar.period_days < 1e-3:
        problem = "A period must last at least a thousandth of a day."
        reading.setting_fault("period_days", problem, "Write 1 for days, or 7 for weeks.")
        return Horizon(1, None, sure=False)
    reach = horizon.periods + (LONGEST_RUN_OUT if horizon.continues else 0)
    if calendar and reach >= calendar.period_of(date.max):
        problem = "The last period would end after the year 9999."
        reading.setting_fault(
            "period_days" if days else "periods",
            problem,
            "Check start_date, periods and period_days.",
        )
        return Horizon(1, None, sure=False)
    if days and length and abs(days / PERIOD_DAYS[length] - 1) > 0.1:
        problem = f"period_days is {days:g}, but period_length is {length}."
        reading.setting_fault("period_days", problem, "Keep one of the two.")
    if settings["start_date"] and not calendar and horizon.sure:
        problem = "start_date has no effect without period_days."
        reading.settings_row.warn(
            "start_date", problem, "Add the setting period_length, or period_days."
        )
    elif calendar and calendar.start_date != settings["start_date"]:
        problem = f"Periods are calendar months, so the first begins on {calendar.start_date}."
        remedy = "Give the stocks as they stood on that day, or start with the next month."
        reading.settings_row.warn("start_date", problem, remedy)
    return horizon


def run_out_length(network: Network) -> int:
    """The longest chain of lead times, and one order cycle; shorter if that passes a limit."""
    from hybrid.policies.families.price_breaks import lots_at_breaks
    from hybrid.policies.flows import Flows

    flows = Flows(network)
    holding = np.array([stock.holding_cost for stock in network.stocks])[flows.stock]
    # The economic lot in `flows` is cut to the horizon, on which the run-out must not depend.
    economic = np.sqrt(2 * flows.fixed_cost * flows.mean / np.maximum(holding, 1e-12))
    per_order = flows.mean * (1 + flows.usual_wait[flows.stock])
    sizes = (
        flows.lot,
        economic,
        per_order,
        lots_at_breaks(flows),
        _smallest_lots(network, flows.mean),
    )
    lots = np.max(sizes, axis=0)
    longest = np.minimum(network.shelf_lives, LONGEST_CYCLE)[flows.stock]
    cycles = np.clip(lots / np.maximum(flows.mean, 1e-12), 1, longest)
    lots = cycles * flows.mean
    at_stake = (holding * lots / 2 + flows.fixed_cost / cycles) * (flows.mean > 0)
    cycle = 1.0
    if at_stake.any():
        cycle = float(np.quantile(cycles, CYCLE_COVERS, weights=at_stake, method="inverted_cdf"))
    length = _longest_chain(network, lots) + int(np.ceil(cycle - 1e-6))
    widest = max(len(network.stocks), len(network.routes), len(network.resources))
    forecasts = sum(any(each.errors for each in stock.demand) for stock in network.stocks)
    most = min(limits.STOCK_PERIODS // widest, limits.FORECAST_PERIODS // max(forecasts, 1))
    return max(1, min(length, LONGEST_RUN_OUT, most - network.periods))


def _smallest_lots(network: Network, mean_flow: Floats) -> Floats:
    lots = np.array([max(route.min_order, route.order_multiple) for route in network.routes])
    sizes = np.array([network.stocks[route.stock].size for route in network.routes])
    for lane, members in zip(network.lanes, network.lane_routes, strict=True):
        routes = list(members)
        if lane.full_vehicles and (load := mean_flow[routes] @ sizes[routes]) > 0:
            lots[routes] = np.maximum(lots[routes], mean_flow[routes] * lane.vehicle_size / load)
    return lots


def _longest_chain(network: Network, lots: Floats) -> int:
    chain = [0] * len(network.stocks)
    for stock in reversed(network.ordering_sequence):
        for number in network.routes_into[stock]:
            route = network.routes[number]
            delay = route.lead_time.expected + route.lead_time_per_unit * lots[number]
            before = max((chain[source] for source, _ in route.inputs), default=0)
            chain[stock] = max(chain[stock], before + int(np.ceil(delay - 1e-6)))
    return max(chain)
