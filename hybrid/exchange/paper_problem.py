"""The planner's problem in the published loop, from that loop's parameters."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from hybrid.exchange.cost_factors import ADDED_RATES
from hybrid.exchange.course import of_routes, of_stocks
from hybrid.exchange.critical import newsvendor_delay_margins
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.problem import planning_problem
from hybrid.exchange.risk import error_quantiles
from lp_models import Problem
from sim_models.arrays import Floats
from sim_models.network.model import Network

_ERROR_POINTS = 16  # that stand for the normal distribution, unless the model is too large


def prior_parameters(network: Network) -> Parameters:
    """What is known before any simulation, and stands for a route until it releases something."""
    delays = [route.lead_time for route in network.routes]
    delay_mean = np.array([delay.expected for delay in delays])
    transit = of_routes(network, "transit_cost") * delay_mean
    return Parameters(
        unit_cost=of_routes(network, "unit_cost") + transit,
        period_premium=np.zeros((len(network.routes), network.periods)),
        **{name: np.zeros(len(network.routes)) for name in ADDED_RATES},
        delay_mean=delay_mean,
        delay_variance=np.array([delay.sd**2 if delay.random else 0.0 for delay in delays]),
        delay_margin=newsvendor_delay_margins(network),
        unit_setup_time=np.zeros((len(network.routes), network.periods)),
        demand_sd=np.zeros((len(network.stocks), network.periods)),
        safety_factor=_newsvendor_factors(network),
    )


def paper_problem(network: Network, parameters: Mapping[str, Floats]) -> Problem:
    """The planner's problem.

    With delays alone among the parameters, it is that without feedback.
    """
    if "unit_cost" not in parameters:
        return planning_problem(network, lead_times=parameters["lead_time"])
    return planning_problem(
        network,
        Parameters(parameters),
        added_costs=np.sum([parameters[name] for name in ADDED_RATES], axis=0),
        errors=_demand_errors(network, parameters),
    )


def _demand_errors(network: Network, parameters: Mapping[str, Floats]) -> dict[int, Floats]:
    """By stock, [period, point]: normal errors, whose expected cost the planner pays.

    That cost is least at the newsvendor's safety stock. Another safety stock shifts the errors by
    the difference, and so the plan.
    """
    spread, safety = parameters["demand_sd"].clip(min=0), parameters["safety_stock"]
    shift = safety - _newsvendor_factors(network)[:, None] * spread
    points = _normal_points(network)
    return {
        number: spread[number][:, None] * points + shift[number][:, None]
        for number, stock in enumerate(network.stocks)
        if not stock.vendor and (spread[number].any() or safety[number].any())
    }


def _normal_points(network: Network) -> Floats:
    """The standard normal's mean within each of some equally likely slices."""
    count = error_quantiles(network, _ERROR_POINTS)
    density = np.exp(-(ndtri(np.arange(count + 1) / count) ** 2) / 2) / np.sqrt(2 * np.pi)
    return -count * np.diff(density)


def _newsvendor_factors(network: Network) -> Floats:
    """[stock]: the point at which the expected cost of holding and shortage is least."""
    holding, shortage = of_stocks(network, "holding_cost"), of_stocks(network, "shortage_cost")
    points = _normal_points(network)
    critical_ratio = shortage / np.where(shortage > 0, holding + shortage, 1.0)
    best = points[np.ceil(critical_ratio * len(points)).clip(min=1).astype(int) - 1]
    return np.where(shortage > 0, best, 0.0)
