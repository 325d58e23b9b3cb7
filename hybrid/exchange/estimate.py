"""The published loop's critical parameters: delays, setup times, and the margins on them."""

import numpy as np
from scipy.special import ndtri

from hybrid.exchange.parameters import Parameters
from sim_models.arrays import Floats
from sim_models.network.model import Network
from sim_models.network.observations import Observations
from sim_models.network.outcome import Paths

_PASSED_ON = 0.3  # of a delay upstream, the share that the next stage's own margin fails to absorb
_WIDEST_MARGIN = 0.98  # as a quantile; beyond it, plans expect shortages that never happen
_SAFETY_SHARE = 0.5  # of the newsvendor's safety stock, as early goods and lots give the rest
_SHORTAGE_CHANCE = 0.3  # that a unit missing from the safety stock is wanted
_DAMPING, _UNDAMPED_ITERATIONS = 0.1, 2


def blend(earlier: Floats, seen: Floats, iteration: int) -> Floats:
    """Later iterations move an estimate less and less, so that the plan comes to rest.
    A figure that was not seen (NaN) stays as it was."""
    step = _DAMPING ** max(iteration - _UNDAMPED_ITERATIONS, 0)
    return np.where(np.isnan(seen), earlier, earlier + step * (seen - earlier))


def prior_parameters(network: Network) -> Parameters:
    """What is known before any simulation, and stands for a route until it releases something."""
    delays = [route.lead_time for route in network.routes]
    delay_mean = np.array([delay.expected for delay in delays])
    transit_cost = np.array([route.transit_cost for route in network.routes])
    return Parameters(
        unit_cost=np.array([r.unit_cost for r in network.routes]) + transit_cost * delay_mean,
        period_premium=np.zeros((len(network.routes), network.periods)),
        risk_cost=np.zeros(len(network.routes)),
        delay_mean=delay_mean,
        delay_variance=np.array([delay.random * delay.sd**2 for delay in delays]),
        delay_margin=_safety_factors(network)[[route.stock for route in network.routes]],
        setup_time=np.zeros(len(network.resources)),
        safety_stock=np.zeros((len(network.stocks), network.periods)),
    )


def aggregate(
    network: Network, seen: Observations, paths: Paths, earlier: Parameters, iteration: int
) -> Parameters:
    """The earlier parameters, brought up to date with what the simulation saw."""
    observed = {
        "delay_mean": seen.delay_mean,
        "delay_variance": seen.delay_variance,
        "setup_time": seen.setup_time.mean(axis=(0, 2)),
    }
    # Fixed quantities never make up for a surprise, so the errors in demand add up over time.
    error = (paths.demand - paths.demand[0]).cumsum(axis=2).std(axis=0)
    return Parameters(
        earlier | {name: blend(earlier[name], each, iteration) for name, each in observed.items()},
        unit_cost=np.where(np.isnan(seen.cost_per_unit), earlier["unit_cost"], seen.cost_per_unit),
        safety_stock=_SAFETY_SHARE * _safety_factors(network)[:, None] * error,
    )


def safe_lead_times(parameters: Parameters) -> Floats:
    """[route]: delays are critical, so the planner takes them at more than their mean."""
    margin = parameters["delay_margin"] * np.sqrt(parameters["delay_variance"])
    return parameters["delay_mean"] + margin


def safety_stock_penalty(network: Network) -> Floats:
    """[stock]: what the planner pays for a unit and period under the safety stock."""
    return _SHORTAGE_CHANCE * np.array([stock.shortage_cost for stock in network.stocks])


def _safety_factors(network: Network) -> Floats:
    """[stock], in standard deviations: the newsvendor's, from what it costs there to have a unit
    a period early, and a period late. Upstream, lateness costs a part of what it does below."""
    early = np.array([stock.holding_cost for stock in network.stocks], dtype=float)
    late = np.array([stock.shortage_cost for stock in network.stocks], dtype=float)
    for stock in network.ordering_sequence:
        for route in network.routes_into[stock]:
            inputs = network.routes[route].inputs
            units = sum(quantity for _, quantity in inputs) or 1.0
            for source, _ in inputs:
                late[source] = max(late[source], _PASSED_ON * late[stock] / units)
    critical_ratio = np.divide(late, late + early, out=np.zeros_like(late), where=late > 0)
    return ndtri(critical_ratio.clip(0.5, _WIDEST_MARGIN))
