"""The published loop's estimates: from what the simulation saw to what the planner reads."""

import numpy as np

from hybrid.exchange.parameters import Parameters
from sim_models.network.model import Network
from sim_models.network.observations import Observations

DELAY_SAFETY = 0.84  # standard deviations: the 0.8 quantile of a normal delay


def aggregate(network: Network, observations: Observations, earlier: Parameters) -> Parameters:
    """A route that released nothing keeps its earlier figures; at first, the scenario's."""
    delays = [route.lead_time for route in network.routes]
    fallback = {
        "delay_mean": np.array([delay.expected for delay in delays]),
        "delay_variance": np.array([delay.random * delay.sd**2 for delay in delays]),
    } | earlier
    seen = {
        "unit_cost": observations.cost_per_unit,
        "delay_mean": observations.delay_mean,
        "delay_variance": observations.delay_variance,
        "setup_time": observations.setup_time.mean(axis=(0, 2)),
    }
    return Parameters(
        {
            name: np.where(np.isnan(values), fallback.get(name, np.nan), values)
            for name, values in seen.items()
        }
    )


def with_safe_lead_times(parameters: Parameters) -> Parameters:
    """Delays are critical, so the planner takes them at more than their mean."""
    if "delay_mean" not in parameters:  # the network has no routes
        return parameters
    margin = DELAY_SAFETY * np.sqrt(parameters["delay_variance"])
    return Parameters(parameters, lead_time=parameters["delay_mean"] + margin)
