"""A forecast: a distribution of demand for each series and period."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from hybrid.forecasting import notices
from hybrid.forecasting.accuracy import Accuracy
from hybrid.forecasting.cleaning import Quirk
from hybrid.forecasting.driver_effects import DriverEffect
from hybrid.forecasting.history import History
from sim_models.arrays import Flags, Floats, Ints
from sim_models.distributions import Distribution, ForecastErrors

LOW, MEDIAN, HIGH = 0.1, 0.5, 0.9
_CELLS_AT_ONCE = 10_000  # each takes 200 numbers


@dataclass(frozen=True, eq=False)
class Forecast:
    """Demand by series and period: the mean times one of a set of ratios, rounded at random if the
    series is whole.
    """

    history: History
    mean: Floats  # [series, period]
    baseline: Floats  # the mean at the usual price, with no event and no uplift
    error_set: Ints  # [series, period]: a row of `ratios`, or −1 where demand is certain
    ratios: Floats  # [set, point]
    whole: Flags  # [series]
    persistence: Floats  # [series]
    correlation: Floats  # [series]: of its errors with those of its product at other sites
    events: dict[Quirk, Flags]  # [series]
    accuracy: Accuracy
    models: dict[str, float]  # each one's share of the blend
    seasons: tuple[float, ...]  # the lengths of the cycles that were found, in periods
    drivers: tuple[DriverEffect, ...] = ()

    @property
    def periods(self) -> int:
        return self.mean.shape[1]

    @property
    def notices(self) -> tuple[str, ...]:
        return notices.notices(self.history, self.events)

    @property
    def warnings(self) -> tuple[tuple[str, str], ...]:
        """Each problem, with its remedy."""
        return notices.warnings(self.history, self.events)

    def first(self, periods: int) -> "Forecast":
        mean, baseline = self.mean[:, :periods], self.baseline[:, :periods]
        return replace(self, mean=mean, baseline=baseline, error_set=self.error_set[:, :periods])

    def demand(self, series: int) -> tuple[Distribution, ...]:
        means, sds, sets = (row[series].tolist() for row in (self.mean, self.sd, self.error_set))
        return tuple(
            Distribution("forecast", mean, sd, errors=self._errors[chosen])
            if chosen >= 0
            else Distribution("normal", mean)
            for mean, sd, chosen in zip(means, sds, sets, strict=True)
        )

    @cached_property
    def sd(self) -> Floats:
        sd = np.zeros(self.mean.shape)
        for cells, values, whole in self._outcomes():
            fraction = whole * (values % 1)
            sd[cells] = np.sqrt(values.var(axis=1) + (fraction * (1 - fraction)).mean(axis=1))
        return sd

    def quantile(self, chance: float) -> Floats:
        """[series, period]: the demand that is not exceeded with that chance."""
        quantiles = self.mean.copy()
        for cells, values, whole in self._outcomes():
            found = values[:, max(int(np.ceil(chance * values.shape[1] - 1e-9)) - 1, 0)]
            quantiles[cells] = _whole_quantile(values, chance, found) if whole else found
        return quantiles

    def notes(self) -> list[str]:
        """What was found in each series' history."""
        return [
            ", ".join(event for event, series in self.events.items() if series[i])
            for i in range(len(self.mean))
        ]

    def to_tables(self) -> dict[str, dict[str, list[Any]]]:
        """The forecast as columns of plain values, by table."""
        sites, products = (list(names) for names in zip(*self.history.names, strict=True))
        series, period = np.indices(self.mean.shape).reshape(2, -1).tolist()
        return {
            "forecast": {
                "site": [sites[i] for i in series],
                "product": [products[i] for i in series],
                "period": [number + 1 for number in period],
                "mean": self.mean.ravel().tolist(),
                "low": self.quantile(LOW).ravel().tolist(),
                "high": self.quantile(HIGH).ravel().tolist(),
                "error_set": [None if n < 0 else n for n in self.error_set.ravel().tolist()],
                "baseline": self.baseline.ravel().tolist(),
            },
            "forecast_errors": {
                "error_set": list(range(len(self.ratios))),
                "ratios": [json.dumps(row) for row in self.ratios.tolist()],
            },
            "forecast_series": {
                "site": sites,
                "product": products,
                "whole": self.whole.astype(int).tolist(),
                "persistence": self.persistence.tolist(),
                "correlation": self.correlation.tolist(),
                "notes": self.notes(),
                **{
                    name: _nan_to_none(values.tolist())
                    for name, values in self.accuracy.columns().items()
                },
            },
            "forecast_parts": {
                "kind": ["model"] * len(self.models) + ["season"] * len(self.seasons),
                "name": [*self.models, *(f"cycle {n + 1}" for n in range(len(self.seasons)))],
                "value": [*self.models.values(), *self.seasons],
            },
            "forecast_drivers": {
                field.name: _nan_to_none([getattr(each, field.name) for each in self.drivers])
                for field in fields(DriverEffect)
            },
        }

    @classmethod
    def from_tables(
        cls, tables: Mapping[str, Mapping[str, Sequence[Any]]], history: History
    ) -> "Forecast":
        """What `to_tables` gave, with its rows in any order, for the series of this history."""
        number = {name: index for index, name in enumerate(history.names)}

        def series_of(table: Mapping[str, Sequence[Any]]) -> list[int]:
            return [number[name] for name in zip(table["site"], table["product"], strict=True)]

        cells, errors, series, parts, drivers = (
            tables[f"forecast{name}"] for name in ("", "_errors", "_series", "_parts", "_drivers")
        )
        by_cell = np.lexsort((cells["period"], series_of(cells))).reshape(len(number), -1)
        by_series = np.argsort(series_of(series))

        def column(name: str) -> Floats:
            return np.array(series[name], dtype=float)[by_series]

        notes = [str(series["notes"][row]).split(", ") for row in by_series]
        found = sorted(zip(parts["kind"], parts["name"], parts["value"], strict=True))
        # A run from before there were drivers has neither a baseline nor a correlation.
        mean, baseline = (np.array(cells[n], dtype=float)[by_cell] for n in ("mean", "baseline"))
        effects = [
            DriverEffect(**{field.name: drivers[field.name][row] for field in fields(DriverEffect)})
            for row in range(len(drivers["driver"]))
        ]
        return cls(
            history,
            mean,
            np.where(np.isnan(baseline), mean, baseline),
            np.nan_to_num(np.array(cells["error_set"], dtype=float), nan=-1).astype(int)[by_cell],
            np.array(
                [json.loads(errors["ratios"][row]) for row in np.argsort(errors["error_set"])]
            ),
            column("whole") > 0,
            column("persistence"),
            np.nan_to_num(column("correlation")),
            {event: np.array([event in noted for noted in notes]) for event in Quirk},
            Accuracy(*(column(field.name) for field in fields(Accuracy))),
            {name: value for kind, name, value in found if kind == "model"},
            tuple(value for kind, _, value in found if kind == "season"),
            tuple(sorted(effects, key=lambda each: (each.kind, each.driver))),
        )

    @cached_property
    def _errors(self) -> dict[int, ForecastErrors]:
        sets, first = np.unique(self.error_set, return_index=True)
        whole = self.whole[first // self.periods].tolist()  # no set serves both kinds of series
        return {
            n: ForecastErrors(self.ratios[n], flag)
            for n, flag in zip(sets.tolist(), whole, strict=True)
            if n >= 0
        }

    def _outcomes(self) -> Iterator[tuple[tuple[Ints, ...], Floats, bool]]:
        """For each set of errors: its cells, their equally likely demands, and whether those are
        whole.
        """
        order = np.argsort(self.error_set, axis=None, kind="stable")
        sets, starts = np.unique(self.error_set.flat[order], return_index=True)
        for chosen, members in zip(sets.tolist(), np.split(order, starts[1:]), strict=True):
            if chosen < 0:
                continue
            errors = self._errors[chosen]
            for start in range(0, len(members), _CELLS_AT_ONCE):
                cells = np.unravel_index(members[start : start + _CELLS_AT_ONCE], self.mean.shape)
                yield cells, np.outer(self.mean[cells], errors.ratios), errors.whole


def _nan_to_none(values: list[Any]) -> list[Any]:
    return [None if isinstance(value, float) and np.isnan(value) else value for value in values]


def _whole_quantile(values: Floats, chance: float, unrounded: Floats) -> Floats:
    """The quantile of values that are rounded at random: the least whole number that reaches the
    chance.

    An upper quantile would then be exceeded less often than it says, so it is the number below if
    that one's chance is nearer; but not 0, which would say that nothing sells.
    """

    def not_above(number: Floats) -> Floats:
        return np.clip(number[:, None] + 1 - values, 0, 1).mean(axis=1)

    least = np.floor(unrounded)  # rounding moves a quantile by less than one unit
    least += not_above(least) < chance - 1e-9
    nearer = chance - not_above(least - 1) < not_above(least) - chance
    return least - (nearer & (chance > 0.5) & (least > 1))
