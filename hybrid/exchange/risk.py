"""What randomness costs: measured in the simulation, and priced into the planner's problem."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from hybrid.exchange.parameters import Parameters
from hybrid.exchange.problem import planning_problem
from hybrid.policies.flows import Flows
from lp_models import Problem
from lp_models.model.balance import Balance
from sim_models.arrays import Floats
from sim_models.network.model import Network, in_whole_periods
from sim_models.network.observations import Observations
from sim_models.network.outcome import Paths

DELAY_QUANTILES = {"delay_p50": 0.5, "delay_p80": 0.8, "delay_p95": 0.95}
_FEWEST_DELAYS = 20  # from fewer shipments, a high quantile is a guess
_ERROR_QUANTILES = 12
_MOST_ERRORS = 120_000  # beyond so many figures in all, each period gets fewer quantiles
_FLOOR_QUANTILE = 0.7
_FLOOR_PENALTY = 3.0  # times the holding cost


def delay_quantiles(
    flows: Flows, seen: Observations, earlier: Parameters, *, random: bool
) -> Parameters:
    """The quantiles of each route's delay: the earlier ones, at first the scenario's, moved into
    the confidence interval of what was seen. So a small sample moves nothing by chance."""
    network, levels = flows.network, np.array(list(DELAY_QUANTILES.values()))
    quantiles = flows.delay + ndtri(levels)[:, np.newaxis] * flows.delay_sd
    quantiles = np.array(
        [earlier.get(n, q) for n, q in zip(DELAY_QUANTILES, quantiles, strict=True)]
    )
    for routes in map(list, network.release_groups):
        delays = np.fmax.reduce(seen.delays[:, routes], axis=1, initial=np.nan)  # they share a draw
        delays = delays[~np.isnan(delays)]
        if len(delays) >= (_FEWEST_DELAYS if random else 1):
            error = 3 * np.sqrt(levels * (1 - levels) / len(delays)) if random else 0.0
            bounds = np.quantile(delays, np.clip([levels - error, levels + error], 0, 1))
            quantiles[:, routes] = quantiles[:, routes].clip(*bounds[:, :, np.newaxis])
    return Parameters(zip(DELAY_QUANTILES, quantiles, strict=True))


def lead_times_relied_on(flows: Flows, paths: Paths, planned: Floats, shortest: Floats) -> Floats:
    """[route]: the planned lead times, less the padding that the tuned rules do without.

    They do without it where they draw on goods before a plan would expect them.
    """
    network = flows.network
    lead_times, shortest = in_whole_periods(planned), in_whole_periods(shortest)
    while True:
        lowest = _expected_stock(network, paths, lead_times).min(axis=1)
        overdrawn = (lowest < -0.5 * flows.requirement) & ~network.mean_demand.any(axis=1)
        padded = overdrawn[flows.stock] & (lead_times > shortest)
        if not padded.any():
            return lead_times
        lead_times = lead_times - padded


def error_quantiles(network: Network, most: int = _ERROR_QUANTILES) -> int:
    """The number of quantiles that each customer's stock and period can have."""
    cells = network.mean_demand.any(axis=1).sum() * network.periods
    return int(np.clip(_MOST_ERRORS // max(cells, 1), 4, most))


def stock_errors(
    network: Network, paths: Paths, lead_times: Floats, count: int = _ERROR_QUANTILES
) -> Parameters:
    """How far net stock falls short of what a planner expects of the same orders."""
    lost = np.array([stock.lost_sales for stock in network.stocks])[:, np.newaxis]
    errors = _expected_stock(network, paths, lead_times) - paths.net_stock
    errors += lost * (paths.demand - paths.served)

    customers = network.mean_demand.any(axis=1)
    quantiles = np.full((*errors.shape[1:], count), np.nan)
    if customers.any():
        levels = (np.arange(count) + 0.5) / count
        quantiles[customers] = np.moveaxis(np.quantile(errors[:, customers], levels, axis=0), 0, -1)

    floors = np.quantile(errors, _FLOOR_QUANTILE, axis=0)
    drawn_on = {source for route in network.routes for source, _ in route.inputs}
    upstream = [n in drawn_on and not stock.vendor for n, stock in enumerate(network.stocks)]
    floored = (np.array(upstream) & ~customers)[:, np.newaxis] & (floors > 1e-6)
    return Parameters(stock_error=quantiles, stock_floor=np.where(floored, floors, np.nan))


def priced_problem(
    network: Network, parameters: Parameters, lead_times: Floats | None, *, risk: bool
) -> Problem:
    """The problem with unmet demand at the price that its target needs, and with risk if asked."""
    prices = np.nan_to_num(parameters.get("miss_price", np.zeros(len(network.stocks))))
    errors = floors = None
    if risk:
        tables = parameters.get("stock_error", ())
        errors = {stock: each for stock, each in enumerate(tables) if not np.isnan(each).all()}
        floors = parameters.get("stock_floor")
    holding = np.array([stock.holding_cost for stock in network.stocks])
    problem = planning_problem(
        network,
        lead_times=lead_times,
        errors=errors,
        floors=floors,
        floor_penalty=_FLOOR_PENALTY * holding,
    )
    stocks = zip(problem.stocks, prices.tolist(), strict=True)
    priced = (replace(stock, shortage_cost=stock.shortage_cost + price) for stock, price in stocks)
    return replace(problem, stocks=tuple(priced))


def scale_fixed_costs(factor: float, problem: Problem) -> Problem:
    lanes = (replace(lane, fixed_cost=factor * lane.fixed_cost) for lane in problem.lanes)
    routes = (replace(route, setup_cost=factor * route.setup_cost) for route in problem.routes)
    return replace(problem, lanes=tuple(lanes), routes=tuple(routes))


def _expected_stock(network: Network, paths: Paths, lead_times: Floats) -> Floats:
    """[stock, period]: the net stock if the mean releases took these times to arrive."""
    lost = np.array([stock.lost_sales for stock in network.stocks])[:, np.newaxis]
    sales = np.where(lost, paths.served.mean(axis=0), paths.demand.mean(axis=0))
    balance = Balance(planning_problem(network, lead_times=lead_times))
    gain = balance.inflow(paths.released.mean(axis=0)) - sales - paths.waste.mean(axis=0)
    return balance.initial[:, np.newaxis] + gain.cumsum(axis=1)
