"""When an order can still be of use."""

import numpy as np

from sim_models.arrays import Flags, Ints
from sim_models.network.arithmetic import whole_periods
from sim_models.network.model import Network
from sim_models.network.rules import Rules
from sim_models.sampling import even_quantiles

_RARITY = 50  # the quickest delay that is reckoned with is the least of so many quantiles


def without_useless_orders(network: Network, rules: Rules) -> Rules:
    """With a quantity of 0 where goods would come too late. If the business goes on, none do."""
    if network.continues:
        return rules
    orders = ~np.isnan(np.fmax(rules.order_up_to, np.fmax(rules.cover_periods, rules.fill_level)))
    useless = (orders | (rules.quantity > 0)) & ~useful_orders(network)
    nothing = Rules.blank(network)
    nothing.quantity[:] = 0.0
    return Rules(np.where(useless[:, :, np.newaxis], nothing.cells, rules.cells))


def useful_orders(network: Network) -> Flags:
    """[route, period]: whether goods ordered then can reach a customer or a closing stock."""
    wanted = (network.mean_demand > 0) | (network.demand_sd > 0)
    last_use = np.where(wanted, np.arange(network.periods), -1).max(axis=1)
    for number, stock in enumerate(network.stocks):
        owes_later = not stock.lost_sales and (last_use[number] >= 0 or stock.initial < 0)
        if owes_later or stock.final_stock > 0:
            last_use[number] = network.periods - 1
    last_order, delays = np.full(len(network.routes), -1), quickest_delays(network)
    for receiver in network.ordering_sequence:
        for number in network.routes_into[receiver]:
            last_order[number] = last_use[receiver] - delays[number]
            for source, _ in network.routes[number].inputs:
                last_use[source] = max(last_use[source], last_order[number])
    return np.arange(network.periods) <= last_order[:, np.newaxis]


def quickest_delays(network: Network) -> Ints:
    """[route], in whole periods."""
    lead_times = {route.lead_time for route in network.routes}
    quickest = {each: even_quantiles(each, _RARITY)[0] for each in lead_times}
    delays = [whole_periods(quickest[route.lead_time], network.periods) for route in network.routes]
    return np.array(delays, np.int64)
