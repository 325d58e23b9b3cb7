"""Stationary rules by the textbook formulas: a safety stock, and an economic lot on top."""

import numpy as np
from scipy.special import ndtri

from hybrid.policies.flows import Flows
from sim_models.arrays import Floats, Ints
from sim_models.network.model import Network
from sim_models.network.model.averages import shift_ahead
from sim_models.network.rules import Rules

_UPSTREAM_SAFETY = 1.0


def derived_rules(network: Network) -> Rules:
    """(s,S) on routes with a fixed cost, base stock on the others."""
    flows = Flows(network)
    return stationary_rules(flows, safety_factors(network))


def safety_factors(network: Network) -> Floats:
    """[stock]: the safety stock in standard deviations; the newsvendor's where there are
    customers."""
    factors = np.full(len(network.stocks), _UPSTREAM_SAFETY)
    for number, stock in enumerate(network.stocks):
        at_stake = stock.shortage_cost + stock.holding_cost
        if stock.demand and (at_stake > 0 or stock.fill_rate_target):
            ratio = stock.shortage_cost / at_stake if at_stake > 0 else 0.0
            factors[number] = ndtri(np.clip(max(ratio, stock.fill_rate_target or 0.0), 0.5, 0.999))
    return factors


def protection_demand(flows: Flows) -> tuple[Floats, Floats]:
    """[stock]: the mean and sd of what an order has to cover until the next arrives.

    Routes out are seen before ordering, but customers only after, so they add a period. So does
    each period in which it may not order.
    """
    network = flows.network
    delay, delay_variance = _delay_moments(flows)
    delay = delay + flows.usual_wait
    own, own_variance = network.mean_demand.mean(axis=1), (network.demand_sd**2).mean(axis=1)
    own_variance = own_variance + network.mean_demand.var(axis=1)
    through_routes = network.output(flows.mean)
    variance = delay * flows.requirement_sd**2 + own_variance + delay_variance * through_routes**2
    variance += (
        (delay + 1) * flows.by_stock(flows.share * flows.yield_variation**2) * through_routes**2
    )
    return delay * through_routes + own, np.sqrt(variance)


def stationary_rules(flows: Flows, safety: Floats, lot_scale: Floats | float = 1.0) -> Rules:
    """Rules with `safety[stock]` standard deviations of safety stock."""
    mean, sd = protection_demand(flows)
    return _rules_around(flows, (mean + safety * sd)[:, np.newaxis], lot_scale)


def time_phased_rules(flows: Flows, safety: Floats, lot_scale: Floats | float = 1.0) -> Rules:
    """Rules like the stationary ones, with each period's level set by the demand ahead of it."""
    network = flows.network
    requirement = flows.requirements(network.mean_demand, time_phased=True)
    noise = flows.requirement_variances(network.demand_sd**2)
    mean, variance = network.mean_demand.copy(), network.demand_sd**2
    to_cover = flows.lead_time[:, np.newaxis] + _periods_without_orders(flows)
    for periods in range(1, min(to_cover.max(initial=0), network.periods) + 1):
        covered = periods <= to_cover
        mean += covered * shift_ahead(requirement - network.supply, periods).clip(min=0)
        variance += covered * shift_ahead(noise, periods)
    variance += _delay_moments(flows)[1][:, np.newaxis] * requirement**2
    return _rules_around(flows, mean + safety[:, np.newaxis] * np.sqrt(variance), lot_scale)


def _periods_without_orders(flows: Flows) -> Ints:
    """[stock, period]: the periods without an order day that an order has to cover."""
    network, waits = flows.network, flows.wait_to_order
    left = network.periods - 1 - np.arange(network.periods)
    if network.continues:  # the wait after the last order is cut off by the last period
        usual = flows.usual_wait[:, np.newaxis].astype(np.int64)
        return np.where(waits == left, np.maximum(waits, usual), waits)
    return np.minimum(waits, (left - flows.lead_time[:, np.newaxis]).clip(min=0))


def _delay_moments(flows: Flows) -> tuple[Floats, Floats]:
    """[stock]: the mean and variance of the time from an order to its arrival."""
    wait, wait_variance = flows.outage_wait
    return (
        flows.by_stock(flows.share * (flows.delay + wait)),
        flows.by_stock(flows.share * (flows.delay_sd**2 + wait_variance)),
    )


def _rules_around(flows: Flows, base_stock: Floats, lot_scale: Floats | float) -> Rules:
    """(s,S) where a lot lasts past the next order day, and else `base_stock[stock, period]`."""
    base = base_stock[flows.stock]
    # The routes of a stock order together, each its share.
    lot = (lot_scale * flows.network.output(flows.lot))[flows.stock, np.newaxis]
    requirement = flows.requirement_per_order[flows.stock, np.newaxis]
    used, batched = flows.share[:, np.newaxis] > 0, lot > requirement
    rules = Rules.blank(flows.network)
    np.copyto(rules.order_up_to, np.where(batched, base + lot - requirement, base), where=used)
    np.copyto(rules.reorder_point, base - requirement / 2, where=used & batched)
    # Under a random yield, an order that closes a little less than the gap misses it least.
    damping = 1 + flows.yield_variation[:, np.newaxis] ** 2
    np.copyto(rules.share, flows.shares_by_period / damping, where=used)
    np.copyto(rules.use_rate, flows.use_rates, where=used)
    return rules


def blank_useless_orders(network: Network, rules: Rules) -> Rules:
    """The rules with a quantity of 0 where goods would come too late.

    If business goes on, none do.
    """
    useless = rules.has_rule & ~network.useful_orders
    if not useless.any():
        return rules
    nothing = Rules.blank(network)
    nothing.quantity[:] = 0.0
    return Rules(np.where(useless[:, :, np.newaxis], nothing.cells, rules.cells))
