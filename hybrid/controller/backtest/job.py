"""A backtest that has been checked, before anything is stored; or a stored one, opened again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from hybrid.controller.backtest.cover_search import USUAL_TRIALS, tuning_periods
from hybrid.controller.backtest.methods import Cover, LoopMethod, Method, OwnRules, parse_methods
from hybrid.controller.backtest.past import Past
from hybrid.controller.job import stored_options
from hybrid.controller.resuming import resumed_arguments
from hybrid.controller.storing import new_run
from hybrid.core.errors import UsageError
from hybrid.core.options import Hooks, Options, sort_arguments, whole_number
from hybrid.results.run import stored_scenario
from hybrid.scenario import Scenario
from hybrid.store import RunRecord, Store
from hybrid.systems.base import Engine
from hybrid.systems.engines import WORTH_A_COMPILE
from sim_models.network.model import Network
from sim_models.network.speed import run_seconds

_MOST_PERIODS = 100_000


@dataclass(frozen=True)
class BacktestJob:
    """What a backtest replays, and with which methods."""

    past: Past
    methods: list[Method]
    replan_every: int
    options: Options
    hooks: Hooks

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        options: Options,
        hooks: Hooks,
        periods: int,
        methods: Sequence[str] | str | None,
        replan_every: int,
    ) -> Self:
        if scenario.kind != "network":
            raise UsageError(f"A backtest needs a network, and this is a {scenario.kind} scenario.")
        periods = whole_number("periods", periods, 1, _MOST_PERIODS)
        replan_every = whole_number("replan_every", replan_every, 1, _MOST_PERIODS)
        if replan_every > (horizon := scenario.model.periods):
            raise UsageError(
                f"A plan covers the scenario's {horizon:,} periods, so it cannot be followed for "
                f"{replan_every:,}. Replan more often, or raise the setting periods."
            )
        chosen = parse_methods(scenario, methods, options)
        return cls(Past(scenario, periods), chosen, replan_every, options, hooks)

    @classmethod
    def reopen(cls, record: RunRecord, arguments: Mapping[str, Any]) -> Self:
        """The job of a stored backtest. It checks the request, and changes nothing."""
        resumed = resumed_arguments(record, arguments)
        request = resumed.pop("backtest")
        resumed.setdefault("always_plan", resumed["planner"] != Options.planner)  # an older run's
        return cls.of(stored_scenario(record), *sort_arguments(resumed), **request)

    @cached_property
    def engine_for_covers(self) -> Engine:
        """The kernel, unless it is needed for nothing else and SimPy would be done in a moment."""
        if self.options.engine == "simpy":
            return "simpy"
        if any(isinstance(method, LoopMethod) for method in self.methods):
            return "compiled"
        if not any(isinstance(method, Cover) and method.is_tuned for method in self.methods):
            return "simpy"
        network = self.past.network.with_periods(max(tuning_periods(self.past), 1))
        slow = USUAL_TRIALS * run_seconds(network, compiled=False) > WORTH_A_COMPILE
        return "compiled" if slow or self.options.engine == "compiled" else "simpy"

    @property
    def stored_options(self) -> dict[str, Any]:
        request = {
            "periods": self.past.periods,
            "methods": [method.name for method in self.methods],
            "replan_every": self.replan_every,
        }
        return stored_options(self.options) | {
            "always_plan": self.options.always_plan,
            "backtest": request,
        }

    def register(self, store: Store) -> RunRecord:
        """Store all that a resume needs, at one stroke."""
        with new_run(
            store,
            self.past.scenario,
            method="backtest",
            loop="backtest",
            seed=self.options.seed,
            options=self.stored_options,
            objective="cost",
            sense="min",
        ) as record:
            record.write("notes", {"note": self._notes()})
        return record

    def _notes(self) -> list[str]:
        """Where the replay departs from what the scenario's tables say."""
        past, scenario = self.past, self.past.scenario
        kinds = {type(method) for method in self.methods}
        notes = [
            "Sales stand for demand. They understate it wherever the shelf was empty, which "
            "flatters every fill rate, and most that of a method which holds little."
        ]
        stated = set(past.customers) - {*scenario.resampled, *scenario.forecast_stocks}
        if stated and LoopMethod in kinds:
            notes.append(
                "Stated quantities in the table demand are today's knowledge, so the loops planned "
                "on a forecast from the earlier history in their place."
            )
        if unsold := [stock for stock in past.customers if not past.sales[stock].any()]:
            first = past.network.stocks[unsold[0]]
            notes.append(
                f"Stocks with demand but no sales in these periods: {len(unsold):,}, such as "
                f"{first.product} at {first.site}."
            )
        if any(route.firm_orders for route in scenario.model.routes):
            notes.append("The firm orders belong to today's plan, so the replay leaves them out.")
        notes += _notes_on_values(past.network)
        if OwnRules in kinds:
            notes += past.usual_rules.notes()
        return notes


def _notes_on_values(network: Network) -> list[str]:
    held = [
        pair for pair in zip(network.stocks, network.unit_values, strict=True) if not pair[0].vendor
    ]
    unvalued = [stock for stock, value in held if not value]
    if len(unvalued) == len(held):
        return [
            "The scenario gives its goods no value (a unit_cost in supply, lanes or production), "
            "so the stock cannot be given in money, and its turns count units."
        ]
    notes = []
    if unvalued:
        notes.append(
            f"Stocks without a unit value, which the stock in money and its turns leave out: "
            f"{len(unvalued):,}, such as {unvalued[0].product} at {unvalued[0].site}."
        )
    if not network.continues:
        notes.append(
            "Goods that are left at the end count as money spent, which favours a method that "
            "holds little. If the business goes on, set after_horizon to continue in the settings."
        )
    return notes
