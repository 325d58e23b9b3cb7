"""Stationary rules by the textbook formulas: a safety stock, and an economic lot on top."""

import numpy as np
from scipy.special import ndtri

from hybrid.policies.flows import Flows
from sim_models.arrays import Floats
from sim_models.network.model import Network
from sim_models.network.rules import Rules

_UPSTREAM_SAFETY = 1.0


def derived_rules(network: Network) -> Rules:
    """(s,S) on routes with a fixed cost, base stock on the others."""
    flows = Flows(network)
    return stationary_rules(flows, safety_factors(network))


def safety_factors(network: Network) -> Floats:
    """[stock]: the newsvendor's where there are customers, in standard deviations."""
    factors = np.full(len(network.stocks), _UPSTREAM_SAFETY)
    for number, stock in enumerate(network.stocks):
        at_stake = stock.shortage_cost + stock.holding_cost
        if stock.demand and (at_stake > 0 or stock.fill_rate_target):
            ratio = stock.shortage_cost / at_stake if at_stake > 0 else 0.0
            factors[number] = ndtri(np.clip(max(ratio, stock.fill_rate_target or 0.0), 0.5, 0.999))
    return factors


def exposure(flows: Flows) -> tuple[Floats, Floats]:
    """[stock]: the mean and sd of the need that an order has to cover until the next arrives.

    Routes out are seen before ordering, but customers only after, so they add a period.
    """
    network = flows.network
    count = len(network.stocks)
    delay = np.bincount(flows.stock, flows.share * flows.delay, count)
    delay_variance = np.bincount(flows.stock, flows.share * flows.delay_sd**2, count)
    own, own_variance = network.mean_demand.mean(axis=1), (network.demand_sd**2).mean(axis=1)
    own_variance = own_variance + network.mean_demand.var(axis=1)
    through_routes = np.bincount(flows.stock, flows.mean, count)
    variance = delay * flows.need_sd**2 + own_variance + delay_variance * through_routes**2
    return delay * through_routes + own, np.sqrt(variance)


def stationary_rules(flows: Flows, safety: Floats, lot_scale: float = 1.0) -> Rules:
    """Rules with `safety[stock]` standard deviations of safety stock."""
    network = flows.network
    mean, sd = exposure(flows)
    base = (mean + safety * sd)[flows.stock]
    # The routes of a stock order together, each its share.
    lot = lot_scale * np.bincount(flows.stock, flows.lot, len(network.stocks))[flows.stock]
    need = flows.need[flows.stock]
    batched = lot > need
    rules = Rules.blank(network)
    used = flows.share > 0
    rules.order_up_to[used] = np.where(batched, base + lot - need, base)[used, None]
    rules.reorder_point[used & batched] = (base - need / 2)[used & batched, None]
    rules.share[used] = flows.share[used, None]
    return rules
