"""Fill rate targets, and the prices on unmet demand that make the cheapest rules meet them."""

import numpy as np

from hybrid.policies.flows import Flows
from sim_models.arrays import Floats
from sim_models.network.outcome import Outcome

TOLERANCE = 0.003  # of the half point that is promised; the rest is for sampling error
_LEAST_ALLOWANCE = 0.001  # a target of 100% is met by missing no more than this
_PRICE_RANGE = 300.0  # a price stays within this factor of its first guess


class Targets:
    """`prices[stock]` is a Lagrange multiplier: what a unit not served in its period is charged,
    on top of its shortage cost. It is 0 for a stock without a target."""

    def __init__(self, flows: Flows, prices: Floats | None = None) -> None:
        network = flows.network
        wanted = np.array([stock.fill_rate_target or 0.0 for stock in network.stocks])
        self.stocks = np.flatnonzero((wanted > 0) & network.mean_demand.any(axis=1))
        self.allowance = np.maximum(1 - wanted[self.stocks], _LEAST_ALLOWANCE)
        self._guess = self._first_guess(flows)
        self.prices = np.zeros(len(network.stocks))
        self.prices[self.stocks] = self._guess if prices is None else prices[self.stocks]

    def __len__(self) -> int:
        return len(self.stocks)

    def scores(self, outcome: Outcome) -> Floats:
        """[replication]: the cost, with unmet demand at its price."""
        if not self:
            return outcome.costs
        return outcome.costs + (outcome.demand - outcome.served) @ self.prices

    def gaps(self, fill_rates: Floats) -> Floats:
        """[target]: how far each fill rate is under its target; negative if it is above."""
        return 1 - fill_rates[self.stocks] - self.allowance

    def shortfall(self, fill_rates: Floats) -> float:
        """The number of targets missed, plus by how much: one that can be met is never given up
        to come nearer to one that cannot."""
        missed = np.maximum(self.gaps(fill_rates) - TOLERANCE, 0.0)
        return float(np.count_nonzero(missed) + missed.sum())

    def pressure(self, outcome: Outcome) -> Floats:
        """[target]: from −1, where nothing is missed, to 1 at twice the allowance or more."""
        return np.minimum(self.gaps(fill_rates(outcome)) / self.allowance, 1.0)

    def reprice(self, log_change: Floats) -> None:
        changed = self.prices[self.stocks] * np.exp(log_change)
        least, most = self._guess / _PRICE_RANGE, self._guess * _PRICE_RANGE
        self.prices[self.stocks] = np.clip(changed, least, most)

    def _first_guess(self, flows: Flows) -> Floats:
        """The newsvendor's price, plus the cost of the unit itself where a lost sale saves it."""
        network, stocks = flows.network, flows.network.stocks
        holding = np.array([stock.holding_cost for stock in stocks])
        unit_cost = network.supply_cost.mean(axis=1)
        for stock in reversed(network.ordering_sequence):
            for number in network.routes_into[stock]:
                route = network.routes[number]
                inputs = sum(quantity * unit_cost[source] for source, quantity in route.inputs)
                fixed = flows.fixed_cost[number] / (max(flows.lot[number], flows.mean[number]) or 1)
                unit_cost[stock] += flows.share[number] * (route.unit_cost + fixed + inputs)
        holding = np.where(holding > 0, holding, holding.max() or 1.0)[self.stocks]
        return 0.3 * holding / self.allowance + unit_cost[self.stocks]


def fill_rates(outcome: Outcome) -> Floats:
    """[stock], over all the replications; 1 where there was no demand."""
    demand, served = outcome.demand.sum(axis=0), outcome.served.sum(axis=0)
    return np.divide(served, demand, out=np.ones(len(demand)), where=demand > 0)
