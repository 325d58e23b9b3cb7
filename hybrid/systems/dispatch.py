"""The dispatch model behind the System interface."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hybrid.progress import Progress, silent
from hybrid.replications import Block
from hybrid.scenario import Scenario
from hybrid.search.registry import searches_led_by
from hybrid.systems.base import Engine, Sense
from hybrid.systems.decided import DecisionSystem
from sim_models.arrays import Floats, ratio
from sim_models.dispatch.model import Deliveries, Dispatch
from sim_models.dispatch.simulation import measures, simulate, stock_at

_SECONDS_PER_CUSTOMER, _SECONDS_PER_CALL, _SECONDS_PER_RETAILER = 7e-8, 2e-6, 4e-4
_DETAIL_REPLICATIONS, _DETAIL_SECONDS = 40, 1.0
_READINGS, _MOST_READINGS = 400, 20_000  # for each retailer, and in all


class DispatchSystem(DecisionSystem[Deliveries]):
    """The System of the dispatch model."""

    loops: tuple[str, ...] = searches_led_by("aspsa")
    objectives: tuple[tuple[str, Sense], ...] = (("cost", "min"), ("fill_rate", "max"))
    engines: tuple[Engine, ...] = ("simpy",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.dispatch: Dispatch = scenario.model.dispatch

    def seconds_per_replication(self, engine: Engine) -> float:
        dispatch = self.dispatch
        return (
            _SECONDS_PER_CUSTOMER * dispatch.customers
            + _SECONDS_PER_CALL * dispatch.visits(self.starting_rules().trucks)
            + _SECONDS_PER_RETAILER * len(dispatch.retailers)
        )

    def prepare(self, engine: Engine, progress: Progress = silent) -> None:
        """Do nothing, as there is nothing to compile."""

    def measure(
        self, candidates: Sequence[Deliveries], seed: int, replications: range, engine: Engine
    ) -> dict[str, Floats]:
        outcome = simulate(self.dispatch, candidates, seed, replications)
        return measures(self.dispatch, candidates, outcome)

    def details(self, rules: Deliveries, seed: int, seconds: float) -> dict[str, pd.DataFrame]:
        affordable = int(min(seconds / 2, _DETAIL_SECONDS) / self.seconds_per_replication("simpy"))
        replications = Block.EVALUATION.take(min(max(affordable, 2), _DETAIL_REPLICATIONS))
        return {
            "retailer_stock": self._stock(rules, seed, replications),
            "retailer_service": self._service(rules, seed, replications),
        }

    def _stock(self, rules: Deliveries, seed: int, replications: range) -> pd.DataFrame:
        dispatch, names = self.dispatch, self.decisions.items
        count = min(max(_MOST_READINGS // len(names), 2), _READINGS)
        times = np.linspace(dispatch.warmup, dispatch.end, count, endpoint=False)
        stock = stock_at(dispatch, rules, seed, replications, times).reshape(len(replications), -1)
        low, high = np.percentile(stock, [5, 95], axis=0)
        return pd.DataFrame(
            {
                "retailer": [name for name in names for _ in times],
                "time": np.tile(times, len(names)),
                "mean": stock.mean(axis=0),
                "low": low,
                "high": high,
                "example": stock[0],
            }
        )

    def _service(self, rules: Deliveries, seed: int, replications: range) -> pd.DataFrame:
        retailers = self.dispatch.retailers
        outcome = simulate(self.dispatch, [rules], seed, replications)
        demand, lost, held = (
            x[0].mean(axis=0) for x in (outcome.demand, outcome.lost, outcome.held)
        )
        return pd.DataFrame(
            {
                "retailer": self.decisions.items,
                "quantity": rules.quantity,
                "per_visit": np.array(rules.quantity) / rules.trucks,
                "demand": demand,
                "lost_sales": lost,
                "fill_rate": 1 - ratio(lost, demand),
                "average_stock": held / self.dispatch.horizon,
                "holding_cost": held * [each.holding_cost for each in retailers],
                "shortage_cost": lost * [each.shortage_cost for each in retailers],
            }
        )
