"""A backtest's result, as the database holds it."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from hybrid.core.intervals import Estimate, total_by_batch_means
from hybrid.forecasting.history import YEAR_DAYS
from hybrid.results.cover import CoverRule, is_cover, parse_cover, rule_to_scale
from hybrid.results.run import StoredRun
from hybrid.scenario.tables.dates import PERIOD_DAYS
from hybrid.store import RunRecord
from hybrid.store.tables import backtest
from sim_models.network.arithmetic import TOLERANCE

TABLES = tuple(table.name for table in backtest.TABLES)
_STOCK = ["site", "product"]
_OF_THE_STOCK = ("stock_value", "turns", "turns_a_year", "wasted")
_SET_APART = ("by_kind", "difference", *_OF_THE_STOCK)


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
    stock_value: float | None = None  # the mean, on hand; None if no stock has a unit value
    turns: float | None = None  # what was sold over the mean stock: by value, or else in units
    turns_a_year: float | None = None  # where a period's length is known
    wasted: float | None = None  # the units thrown away; None if no method throws any away


@dataclass(frozen=True)
class EqualService:
    """`cover`, with its cover scaled in hindsight to the least that reaches a loop's fill rate.

    If none has `reached` that, these are the figures of the cover that comes nearest.
    """

    method: str  # the loop
    reached: bool
    cover: float
    order_interval: int
    cost: float
    fill_rate: float
    mean_stock: float
    difference: Estimate | None  # the loop's cost less this one, if the service is reached
    stock_value: float | None
    turns: float | None
    turns_a_year: float | None
    wasted: float | None = None


class StoredBacktest(StoredRun):
    """A backtest's figures. If it did not finish, they are those of the `periods_done`."""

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
        """The method that the others are set against: own rules, a `cover`, or the first."""
        return min(self._names, key=lambda n: (n != "rules", not is_cover(n)))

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
                fill_rate_of(periods),
                float(periods["on_hand"].mean()),
                None if name == self.baseline_method else total_by_batch_means(extra),
                *self._promised_and_achieved(name),
                **self._stock_figures(periods),
            )
        return performances

    @cached_property
    def covers(self) -> dict[str, CoverRule]:
        """The rule of each method `cover`. A backtest that stored none followed their names."""
        with self.record.store:
            stored = stored_covers(self.record)
        named = {name: parse_cover(name) for name in self.methods if is_cover(name)}
        return stored or named

    @cached_property
    def equal_service(self) -> dict[str, EqualService]:
        """`cover` at each loop's service, by loop.

        It is empty without a method `cover`, and until the backtest has finished.
        """
        rule, found = rule_to_scale(self.covers), {}
        for name, periods in self.table("backtest_equal_service").groupby("method", sort=False):
            assert rule is not None
            own = self.by_period[self.by_period["method"] == name]
            extra = own["cost"].to_numpy() - periods["cost"].to_numpy()
            reached = bool(periods["reached"].iloc[0])
            found[str(name)] = EqualService(
                str(name),
                reached,
                float(periods["cover"].iloc[0]),
                rule.order_interval,
                float(periods["cost"].sum()),
                fill_rate_of(periods),
                float(periods["on_hand"].mean()),
                total_by_batch_means(extra) if reached else None,
                **self._stock_figures(periods),
            )
        return found

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each method."""
        return _as_frame(self.methods.values())

    @property
    def equal_service_summary(self) -> pd.DataFrame:
        """A row for each of `equal_service`."""
        return _as_frame(self.equal_service.values())

    @cached_property
    def stocks(self) -> pd.DataFrame:
        """Each stock in each period, under each method."""
        return self.table("backtest_stocks")

    @property
    def orders(self) -> pd.DataFrame:
        return self.table("backtest_orders")

    def gains(self, method: str) -> pd.DataFrame:
        """Each stock's own costs under that method and the baseline; best gain first."""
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
            "covers": [{"method": name} | asdict(rule) for name, rule in self.covers.items()],
            "equal_service": [asdict(each) for each in self.equal_service.values()],
            "warnings": [asdict(warning) for warning in self.warnings],
            "notes": list(self.notes),
        }

    def _stock_figures(self, periods: pd.DataFrame) -> dict[str, float | None]:
        """The stock's value, turns and waste; all None if they were not stored."""
        figures: dict[str, float | None] = dict.fromkeys(_OF_THE_STOCK)
        if periods["sold"].isna().any():
            return figures
        if self.by_period["wasted"].any():
            figures["wasted"] = float(periods["wasted"].sum())
        valued = self.by_period[["stock_value", "cost_of_sales"]].to_numpy().any()
        stock, sold = ("stock_value", "cost_of_sales") if valued else ("on_hand", "sold")
        mean_stock = float(periods[stock].mean())
        figures["stock_value"] = mean_stock if valued else None
        if mean_stock > TOLERANCE:
            figures["turns"] = turns = float(periods[sold].sum()) / mean_stock
            if days := self._period_days():
                figures["turns_a_year"] = turns * YEAR_DAYS / (days * len(periods))
        return figures

    def _period_days(self) -> float | None:
        """A period's length, which may be known without a calendar."""
        settings = dict([] if self._settings is None else self._settings.to_numpy().tolist())
        days = PERIOD_DAYS.get(settings.get("period_length"), settings.get("period_days"))
        return float(days) if days else None

    def _promised_and_achieved(self, method: str) -> tuple[float | None, float | None]:
        promises = self.table("backtest_promises")
        promises = promises[promises["method"] == method]
        if promises.empty:
            return None, None
        due = promises[promises["period"] <= self.periods_done]
        if due.empty:  # no order has arrived yet
            return fill_rate_of(promises), None
        keys = ["method", "period", *_STOCK]
        return fill_rate_of(due), fill_rate_of(self.stocks.merge(due[keys], on=keys))


def stored_covers(record: RunRecord) -> dict[str, CoverRule]:
    return {
        row["method"]: CoverRule(
            row["cover"], row["order_interval"], row["tuned_on"], bool(row["cut_short"])
        )
        for row in record.rows("backtest_covers")
    }


def _as_frame(entries: Iterable[Performance | EqualService]) -> pd.DataFrame:
    """A row for each entry.

    The stock's figures come last, so that other columns keep their places.
    """
    return pd.DataFrame(
        {name: value for name, value in vars(each).items() if name not in _SET_APART}
        | {"difference": each.difference and each.difference.mean}
        | {"difference_half_width": each.difference and each.difference.half_width}
        | {name: getattr(each, name) for name in _OF_THE_STOCK}
        for each in entries
    )


def fill_rate_of(rows: pd.DataFrame) -> float:
    demand = rows["demand"].sum()
    return float(rows["served"].sum() / demand) if demand > 0 else 1.0
