"""Stock, service and costs."""

import numpy as np
import pandas as pd

from hybrid.core.intervals import ratio_half_width, ratio_sums
from hybrid.systems.network.details import balances
from hybrid.systems.network.details.frames import by_period, mean, stock_names, with_range
from sim_models.arrays import ratio_or_nan
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import Network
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
        fill_rate=ratio_or_nan(served, demand),
    )


def service(network: Network, paths: Paths) -> pd.DataFrame:
    selling = [number for number, stock in enumerate(network.stocks) if stock.demand]
    demand, served = paths.demand.sum(axis=2)[:, selling], paths.served.sum(axis=2)[:, selling]
    unmet = (mean(paths.demand) - mean(paths.served))[selling]
    worst = pd.Series(unmet.argmax(axis=1) + 1, dtype="Int64").where(unmet.max(axis=1) >= TOLERANCE)
    return stock_names(network, selling).assign(
        demand=mean(demand),
        served=mean(served),
        fill_rate=ratio_or_nan(mean(served), mean(demand)),
        short=mean(demand - served),
        fill_rate_half_width=(
            ratio_half_width(ratio_sums(served, demand), len(demand)) if network.random else 0.0
        ),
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


def stock_value(network: Network, paths: Paths) -> pd.DataFrame:
    """The opening and closing stock, with goods under way.

    Paths lack those, so flows give the close.
    """
    if network.continues:  # the change is one of its costs
        return pd.DataFrame()
    stocks = network.stocks
    opening = balances.on_hand(network) + balances.on_order(network)
    sold = mean(balances.sold(network, paths).sum(axis=2))
    released = mean(paths.released.sum(axis=2))
    closing = opening + network.supply.sum(axis=1) - sold
    closing += network.output(released) - network.draws(released) - mean(paths.waste.sum(axis=2))
    held = np.array([not stock.vendor for stock in stocks])
    figures = {
        "opening": opening[held].sum(),
        "closing": closing[held].sum(),
        "opening_value": opening[held] @ network.unit_values[held],
        "closing_value": closing[held] @ network.unit_values[held],
    }
    return pd.DataFrame([figures])


def waste(network: Network, paths: Paths) -> pd.DataFrame:
    """The table of waste, largest value first."""
    if paths.wasted is None:
        return pd.DataFrame()
    wasted = mean(paths.wasted.sum(axis=2))
    stocks = np.flatnonzero(wasted >= TOLERANCE).tolist()
    used = mean(balances.sold(network, paths).sum(axis=2))
    used += network.draws(mean(paths.released.sum(axis=2)))
    worth = network.unit_values + [stock.waste_cost for stock in network.stocks]
    table = stock_names(network, stocks).assign(
        quantity=wasted[stocks],
        share=wasted[stocks] / (wasted + used)[stocks],
        value=(wasted * worth)[stocks],
    )
    return table.sort_values("value", ascending=False, kind="stable").reset_index(drop=True)
