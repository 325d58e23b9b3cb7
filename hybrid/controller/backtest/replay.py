"""Rules carried out against the real sales, one period at a time."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from hybrid.controller.backtest.past import Past
from hybrid.exchange.course import of_stocks
from hybrid.replications import Block
from sim_models.arrays import Floats
from sim_models.network.model import Network, State
from sim_models.network.outcome import Outcome, Paths
from sim_models.network.rules import Rules
from sim_models.network.sample_paths import PathSource
from sim_models.network.simulation import advance


@dataclass(frozen=True, eq=False)
class PlayedPeriod:
    """What came of one period."""

    outcome: Outcome
    closing: State
    totals: dict[str, float]  # over all the stocks, by the columns of the database


class Replay:
    """Plays periods in SimPy. Only the sample holds the real sales, so no rule can read ahead."""

    def __init__(self, past: Past, seed: int) -> None:
        self._past = past
        self._staged = 0, past.at_recent_means(0, periods=past.periods)
        source = PathSource(self._staged[1])
        self._sample = source.replay(seed, Block.EVALUATION.take(1)[0], past.sales)
        self._held = of_stocks(past.network, "vendor") == 0

    def play(self, period: int, cells: Floats, state: State) -> PlayedPeriod:
        """Play one period, in which the rules are `cells` [route, column]."""
        rules = Rules(cells[:, np.newaxis].repeat(self._past.periods, axis=1))
        span = range(period, period + 1)
        outcome, closing = advance(self._network(period), rules, self._sample, state, span)
        before, after = (np.array(each.net_stock) * self._held for each in (state, closing))
        demand, served = outcome.demand[0], outcome.served[0]
        # What was owed counts as sold when it is delivered.
        waiting = of_stocks(self._past.network, "lost_sales") == 0
        sold = np.where(waiting, demand + after.clip(max=0) - before.clip(max=0), served)
        on_hand, values = after.clip(min=0), self._past.network.unit_values
        totals = {
            "cost": outcome.costs[0],
            "demand": demand.sum(),
            "served": served.sum(),
            "on_hand": on_hand.sum(),
            "stock_value": (on_hand * values).sum(),
            "sold": sold.sum(),
            "cost_of_sales": (sold * values).sum(),
            "wasted": cast(Paths, outcome.paths).waste.sum(),
        }
        return PlayedPeriod(outcome, closing, totals)

    def _network(self, period: int) -> Network:
        """The network for that period.

        Only fair shares and transfers read its mean flows; without them, the first period's will
        do.
        """
        network = self._past.network
        if period != self._staged[0] and (network.claimants or network.transfers):
            self._staged = period, self._past.at_recent_means(period, periods=self._past.periods)
        return self._staged[1]
