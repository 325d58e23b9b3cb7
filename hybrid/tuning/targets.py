"""Fill rate targets, and the prices on unmet demand that make the cheapest rules meet them."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hybrid.policies.flows import Flows
from hybrid.search.problem.penalty import Multipliers
from sim_models.arrays import Flags, Floats
from sim_models.network.model import Parts
from sim_models.network.outcome import Outcome

TOLERANCE = 0.003  # of the half point that is promised; the rest is for sampling error
_LEAST_ALLOWANCE = 0.001  # a target of 100% is met by missing no more than this
_CLEARLY = 3.0  # standard errors: among many targets, some always seem missed by fewer
_PENALTY = 2.0  # times its first price, so that missing a target never pays
_PRICE_RANGE = math.log(300)  # a price stays within this factor of its first guess
_PRICE_RATE, _PRESSURE_MEMORY = 0.04, 0.8


class Targets:
    """The stocks' fill rate targets.

    `prices[stock]` is a Lagrange multiplier: what a unit not served in its period is charged,
    on top of its shortage cost. It is 0 for a stock without a target.
    """

    def __init__(self, flows: Flows, parts: Parts, prices: Floats | None = None) -> None:
        network = flows.network
        wanted = np.array([stock.fill_rate_target or 0.0 for stock in network.stocks])
        self.stocks = np.flatnonzero((wanted > 0) & network.mean_demand.any(axis=1))
        self.allowance = np.maximum(1 - wanted[self.stocks], _LEAST_ALLOWANCE)
        self.part = parts.of_stock[self.stocks]
        membership = (np.ones(len(self)), (np.arange(len(self)), self.part))
        self._to_parts = sparse.csr_array(membership, (len(self), parts.count))
        self.first_prices = self._first_guess(flows) if self else np.zeros(0)
        self.prices = np.zeros(len(network.stocks))
        self.set_prices(self.first_prices if prices is None else prices[self.stocks])

    def __len__(self) -> int:
        return len(self.stocks)

    def set_prices(self, by_target: Floats) -> None:
        """Set the price of unmet demand for each target.

        The array is new, as copies of these targets share the old one.
        """
        self.prices = np.zeros_like(self.prices)
        self.prices[self.stocks] = by_target

    def pool(self, others: Sequence["Targets"]) -> None:
        """Take the geometric mean of the prices that these copies have found."""
        if self and others:
            self.set_prices(np.exp(np.log([each.prices[self.stocks] for each in others]).mean(0)))

    def unmet(self, outcome: Outcome) -> Floats:
        """[replication, target]: unmet demand in all the planned periods, as the price applies in
        each.
        """
        return outcome.demand[:, self.stocks] - outcome.served[:, self.stocks]

    def charges(self, unmet: Floats) -> Floats | float:
        """[replication, part]: what that unmet demand costs at the targets' prices."""
        return (unmet * self.prices[self.stocks]) @ self._to_parts if self else 0.0

    def scores(self, outcome: Outcome) -> Floats:
        """[replication, part]: the cost, with unmet demand at its price."""
        return (
            outcome.part_costs + self.charges(self.unmet(outcome)) if self else outcome.part_costs
        )

    def gaps(self, fill_rates: Floats) -> Floats:
        """[target]: how far each fill rate is under its target; negative if it is above."""
        return 1 - fill_rates[self.stocks] - self.allowance

    def marks(self, outcome: Outcome) -> Floats:
        """[target]: 1 if it is met, −1 if it is clearly missed, and 0 if the draws cannot tell."""
        demand = outcome.demand[:, self.stocks]
        residuals = self.unmet(outcome) - demand * (1 - fill_rates(outcome)[self.stocks])
        error = residuals.std(axis=0) / np.maximum(demand.mean(axis=0), 1e-9) / len(demand) ** 0.5
        gaps = self.gaps(fill_rates(outcome))
        return np.select([gaps <= TOLERANCE, gaps > _CLEARLY * error], [1.0, -1.0])

    def count(self, flags: Flags) -> Floats:
        """[part]: how many of its targets are flagged."""
        return (1.0 * flags) @ self._to_parts

    def penalties(self, outcome: Outcome) -> Floats:
        """[part]: a charge for all that targets are missed by, whether that is clear or not."""
        excess = self.gaps(fill_rates(outcome)).clip(0) * outcome.demand[:, self.stocks].mean(
            axis=0
        )
        return (_PENALTY * excess * self.first_prices) @ self._to_parts

    def _first_guess(self, flows: Flows) -> Floats:
        """The newsvendor's price, plus the cost of the unit itself where a lost sale saves it."""
        network, stocks = flows.network, flows.network.stocks
        holding = np.array([stock.holding_cost for stock in stocks])
        unit_cost = network.supply_cost.mean(axis=1)
        for stock in reversed(network.ordering_sequence):
            for number in network.routes_into[stock]:
                landed = network.landed_cost(number, unit_cost)
                fixed = flows.fixed_cost[number] / (max(flows.lot[number], flows.mean[number]) or 1)
                unit_cost[stock] += flows.share[number] * (landed + fixed)
        holding = np.where(holding > 0, holding, holding.max() or 1.0)[self.stocks]
        return 0.3 * holding / self.allowance + unit_cost[self.stocks]


class PriceControl:
    """The method of multipliers, on the logarithms of the targets' prices.

    It raises the price of a target that is being missed, and lowers that of one that is beaten.
    """

    def __init__(self, targets: Targets, tuned_parts: Flags) -> None:
        self._targets, self._tuned = targets, tuned_parts[targets.part]
        start = np.log(targets.prices[targets.stocks] / targets.first_prices)
        self._multipliers = Multipliers(start, 1.0, -_PRICE_RANGE, _PRICE_RANGE)
        self._pressure = np.zeros(len(targets))  # from −1, where nothing is missed, to 1

    def follow(self, outcome: Outcome, progress: float) -> None:
        if targets := self._targets:
            now = np.minimum(targets.gaps(fill_rates(outcome)) / targets.allowance, 1.0)
            self._pressure += (1 - _PRESSURE_MEMORY) * (now * self._tuned - self._pressure)
            self._multipliers.update(self._pressure, _PRICE_RATE * (1 - 0.8 * progress))
            self._set(self._multipliers.prices(self._pressure))

    def finish(self) -> None:
        """Leave the multipliers themselves as the prices, without their damping term."""
        self._set(self._multipliers.values)

    def _set(self, logarithms: Floats) -> None:
        self._targets.set_prices(self._targets.first_prices * np.exp(logarithms))


def fill_rates(outcome: Outcome) -> Floats:
    """[stock]: the lower of the fill rates over the horizon and over all the planned periods.

    A target must hold over the first, which is reported, and over the second, or else rules would
    starve the run-out. Each is over all the replications, and 1 where there was no demand.
    """
    planned = _share_served(outcome.demand, outcome.served)
    if outcome.horizon_demand is outcome.demand:
        return planned
    return np.minimum(planned, _share_served(outcome.horizon_demand, outcome.horizon_served))


def _share_served(demand: Floats, served: Floats) -> Floats:
    demand, served = demand.sum(axis=0), served.sum(axis=0)
    return np.divide(served, demand, out=np.ones(len(demand)), where=demand > 0)
