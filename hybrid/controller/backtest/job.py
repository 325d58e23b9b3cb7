"""A backtest that has been checked, before anything is stored; or a stored one, opened again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from hybrid.controller.backtest.methods import Method, Optimized, OwnRules, parse_methods
from hybrid.controller.backtest.past import Past
from hybrid.controller.job import stored_options
from hybrid.controller.resuming import resumed_arguments
from hybrid.controller.storing import new_run
from hybrid.core.errors import UsageError
from hybrid.core.options import Hooks, Options, sort_arguments, whole_number
from hybrid.results.run import stored_scenario
from hybrid.scenario import Scenario
from hybrid.store import RunRecord, Store

_MOST_PERIODS = 100_000


@dataclass(frozen=True)
class BacktestJob:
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
        """It checks the request, and changes nothing."""
        resumed = resumed_arguments(record, arguments)
        request = resumed.pop("backtest")
        resumed.setdefault("always_plan", resumed["planner"] != Options.planner)  # an older run's
        return cls.of(stored_scenario(record), *sort_arguments(resumed), **request)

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
        if stated and Optimized in kinds:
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
        if OwnRules in kinds:
            notes += past.usual_rules.notes()
        return notes
