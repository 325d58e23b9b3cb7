"""A backtest's result, as the database holds it."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from hybrid.core.intervals import Estimate, total_by_batch_means
from hybrid.results.run import StoredRun
from hybrid.store import RunRecord

TABLES = tuple(
    f"backtest_{name}" for name in ("periods", "costs", "stocks", "orders", "rules", "promises")
)
_STOCK = ["site", "product"]
_NOT_FIGURES = ("by_kind", "difference")


@dataclass(frozen=True)
class Performance:
    """How one method did, over all the periods that were replayed."""

    method: str
    cost: float
    by_kind: dict[str, float]
    fill_rate: float
    mean_stock: float
    difference: Estimate | None  # its cost less the baseline's; None for the baseline
    promised_fill_rate: float | None  # of the periods that its orders first reached
    achieved_fill_rate: float | None  # in those same periods


class StoredBacktest(StoredRun):
    """If it did not finish, its figures are those of the `periods_done`."""

    def __init__(self, record: RunRecord) -> None:
        super().__init__(record)
        request = self.options["backtest"]
        self.periods: int = request["periods"]
        self.replan_every: int = request["replan_every"]
        self.by_period = record.read("backtest_periods")
        self.periods_done: int = self.by_period["period"].nunique()
        self._names: list[str] = request["methods"]

    @property
    def baseline_method(self) -> str:
        """The scenario's own rules if they ran, else the first `cover`, else the first method."""
        return min(self._names, key=lambda n: (n != "rules", n.partition(":")[0] != "cover"))

    @cached_property
    def methods(self) -> dict[str, Performance]:
        if not self.periods_done:
            return {}
        costs = self.by_period.pivot(index="period", columns="method", values="cost")
        kinds, performances = self.table("backtest_costs"), {}
        for name in self._names:
            periods, own_kinds = (t[t["method"] == name] for t in (self.by_period, kinds))
            extra = (costs[name] - costs[self.baseline_method]).to_numpy()
            performances[name] = Performance(
                name,
                float(periods["cost"].sum()),
                own_kinds.groupby("kind", sort=False)["cost"].sum().to_dict(),
                _fill_rate(periods),
                float(periods["on_hand"].mean()),
                None if name == self.baseline_method else total_by_batch_means(extra),
                *self._promised_and_achieved(name),
            )
        return performances

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each method."""
        return pd.DataFrame(
            {name: value for name, value in vars(each).items() if name not in _NOT_FIGURES}
            | {"difference": each.difference and each.difference.mean}
            | {"difference_half_width": each.difference and each.difference.half_width}
            for each in self.methods.values()
        )

    @cached_property
    def stocks(self) -> pd.DataFrame:
        """Each stock in each period, under each method."""
        return self.table("backtest_stocks")

    @property
    def orders(self) -> pd.DataFrame:
        return self.table("backtest_orders")

    def gains(self, method: str) -> pd.DataFrame:
        """Each stock's holding and shortage under that method and the baseline; best gain first."""
        own, base = (
            self.stocks[self.stocks["method"] == name]
            .groupby(_STOCK, sort=False)[["cost", "demand", "served"]]
            .sum()
            for name in (method, self.baseline_method)
        )
        table = pd.DataFrame(
            {
                "gain": base["cost"] - own["cost"],
                "cost": own["cost"],
                "baseline_cost": base["cost"],
                "fill_rate": own["served"] / own["demand"],
                "baseline_fill_rate": base["served"] / base["demand"],
            }
        )
        return table.sort_values("gain", ascending=False, kind="stable").reset_index()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        optional = ("promised_fill_rate", "achieved_fill_rate")
        methods = [
            {k: v for k, v in asdict(each).items() if v is not None or k not in optional}
            for each in self.methods.values()
        ]
        return {
            "run": self.run,
            "scenario": self.scenario_name,
            "status": self.status,
            "seed": self.seed,
            "seconds": self.seconds,
            "periods": self.periods,
            "periods_done": self.periods_done,
            "replan_every": self.replan_every,
            "baseline": self.baseline_method,
            "methods": methods,
            "warnings": [asdict(warning) for warning in self.warnings],
            "notes": list(self.notes),
        }

    def _promised_and_achieved(self, method: str) -> tuple[float | None, float | None]:
        promises = self.table("backtest_promises")
        promises = promises[promises["method"] == method]
        if promises.empty:
            return None, None
        due = promises[promises["period"] <= self.periods_done]
        if due.empty:  # no order has arrived yet
            return _fill_rate(promises), None
        keys = ["method", "period", *_STOCK]
        return _fill_rate(due), _fill_rate(self.stocks.merge(due[keys], on=keys))


def _fill_rate(rows: pd.DataFrame) -> float:
    demand = rows["demand"].sum()
    return float(rows["served"].sum() / demand) if demand > 0 else 1.0
