"""Stock, service and costs."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from hybrid.systems.network.details.frames import by_period, mean, stock_names, with_range
from sim_models.arrays import Floats
from sim_models.network.arithmetic import DUST
from sim_models.network.model import Network
from sim_models.network.observations import ratio
from sim_models.network.outcome import COST_KINDS, Outcome, Paths


def stock_periods(network: Network, paths: Paths) -> pd.DataFrame:
    held = [number for number, stock in enumerate(network.stocks) if not stock.vendor]
    demand, served = mean(paths.demand)[held], mean(paths.served)[held]
    return by_period(
        stock_names(network, held),
        network.periods,
        **with_range("stock", paths.net_stock[:, held]),
        demand=demand,
        served=served,
        fill_rate=ratio(served, demand),
    )


def service(network: Network, paths: Paths) -> pd.DataFrame:
    selling = [number for number, stock in enumerate(network.stocks) if stock.demand]
    demand, served = paths.demand.sum(axis=2)[:, selling], paths.served.sum(axis=2)[:, selling]
    unmet = (mean(paths.demand) - mean(paths.served))[selling]
    worst = pd.Series(unmet.argmax(axis=1) + 1, dtype="Int64").where(unmet.max(axis=1) >= DUST)
    return stock_names(network, selling).assign(
        demand=mean(demand),
        served=mean(served),
        fill_rate=ratio(mean(served), mean(demand)),
        short=mean(demand - served),
        fill_rate_half_width=_half_width(served, demand),
        fill_rate_target=np.array([network.stocks[s].fill_rate_target for s in selling], float),
        worst_period=worst,
    )


def site_costs(network: Network, outcome: Outcome) -> pd.DataFrame:
    costs = outcome.site_costs / len(outcome.costs)
    rows = [
        (network.sites[site].name, COST_KINDS[kind], costs[site, kind])
        for site, kind in np.argwhere(costs)
    ]
    return pd.DataFrame(rows, columns=["site", "kind", "cost"])


def _half_width(served: Floats, demand: Floats) -> Floats:
    """Of a ratio of means, by the delta method."""
    count = len(demand)
    if count == 1:
        return np.zeros(demand.shape[1])
    residuals = served - ratio(mean(served), mean(demand)) * demand
    error = ratio(residuals.std(axis=0, ddof=1), mean(demand)) / np.sqrt(count)
    return stdtrit(count - 1, 0.975) * error
