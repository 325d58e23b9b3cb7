"""The named figures that the simulation hands to the planner, as arrays and as tidy rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from hybrid.core.errors import HybridError
from sim_models.arrays import Floats
from sim_models.network.model import Network

Scope = Literal["route", "stock", "resource", "lane", "run"]
Key = tuple[str | None, ...]

KEY_COLUMNS = ("site", "product", "route", "origin", "resource")


@dataclass(frozen=True)
class Definition:
    """What a parameter is.

    Its array has an axis for its scope, unless `run`, then the optional ones.
    """

    scope: Scope
    meaning: str
    by_period: bool = False
    by_quantile: bool = False

    @property
    def optional_axes(self) -> list[str]:
        axes = {"period": self.by_period, "quantile": self.by_quantile}
        return [name for name, present in axes.items() if present]


DEFINITIONS = {
    "unit_cost": Definition("route", "The mean cost of a unit released, fixed charges included."),
    "period_premium": Definition(
        "route", "What a unit costs beyond that mean, by the size of its lot.", by_period=True
    ),
    "earliness_cost": Definition(
        "route", "The holding of goods that came early or waited, less that of late ones, a unit."
    ),
    "lateness_cost": Definition(
        "route", "The shortage that late goods caused, less what early ones prevented, a unit."
    ),
    "shortfall_cost": Definition("route", "The same, of the shortfall under `final_stock`."),
    "custom_cost": Definition("route", "What your function `cost` charged, for each unit."),
    "demand_sd": Definition(
        "stock", "The standard deviation of its demand up to that period.", by_period=True
    ),
    "safety_factor": Definition("stock", "The standard deviations of demand to hold."),
    "safety_stock": Definition(
        "stock", "The net stock to plan for, against errors in demand.", by_period=True
    ),
    "delay_margin": Definition("route", "The standard deviations to add to the mean delay."),
    "delay_mean": Definition("route", "The mean of the observed delays, in periods."),
    "delay_variance": Definition("route", "Their variance."),
    "lead_time": Definition("route", "The delay to plan with, in periods."),
    "unit_setup_time": Definition(
        "route", "Its setup time, spread over the units of that period's lot.", by_period=True
    ),
    "delay_p50": Definition("route", "The median of the observed delays, in periods."),
    "delay_p80": Definition("route", "Their 0.8 quantile."),
    "delay_p95": Definition("route", "Their 0.95 quantile."),
    "stock_error": Definition(
        "stock",
        "Evenly spaced quantiles of planned less simulated net stock, where there are customers.",
        by_period=True,
        by_quantile=True,
    ),
    "stock_floor": Definition(
        "stock", "The 0.7 quantile of that error upstream: the least to hold.", by_period=True
    ),
    "release_chance": Definition(
        "route", "Written by 0.1 alone: how often a route released in that period.", by_period=True
    ),
    "risk_cost": Definition(
        "route", "Written by 0.2 alone: the cost that a plan left unexplained, for each unit."
    ),
    "setup_time": Definition(
        "resource", "Written by 0.1 and 0.2 alone: the time that setups took of a period."
    ),
    "fill_rate": Definition("stock", "The simulated fill rate of a stock that has a target."),
    "miss_price": Definition("stock", "The charge on a unit not served in time that meets it."),
    "left_out_with_risk": Definition(
        "run", "Only from version 0.2: the cost that the last plan with risk priced left out."
    ),
    "left_out_without_risk": Definition("run", "The same, for the last plan without it."),
}


class Parameters(dict[str, Floats]):
    """Arrays by the names of DEFINITIONS. NaN is a figure that is not known, and has no row."""

    def to_table(self, network: Network) -> pd.DataFrame:
        tables = [_rows(network, name, np.asarray(self[name], dtype=float)) for name in self]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    @classmethod
    def from_table(cls, network: Network, table: pd.DataFrame) -> "Parameters":
        groups = table.groupby("parameter", sort=False)
        return cls({str(name): _array(network, str(name), rows) for name, rows in groups})


def _keys(network: Network, scope: Scope) -> list[Key]:
    """The names, in KEY_COLUMNS, of each thing in the scope."""
    match scope:
        case "route":
            return [(*network.route_key(n), None, None) for n in range(len(network.routes))]
        case "stock":
            return [(stock.site, stock.product, None, None, None) for stock in network.stocks]
        case "lane":
            return [(n.destination, n.product, n.name, n.origin, None) for n in network.lanes]
        case "resource":
            return [(None, None, None, None, resource.name) for resource in network.resources]
    return [(None,) * len(KEY_COLUMNS)]


def _rows(network: Network, name: str, values: Floats) -> pd.DataFrame:
    definition = DEFINITIONS[name]
    if definition.scope == "run":
        values = values[np.newaxis]
    thing, *places = known = np.nonzero(~np.isnan(values))
    keys = np.array(_keys(network, definition.scope), dtype=object).reshape(-1, len(KEY_COLUMNS))
    table = pd.DataFrame(keys[thing], columns=list(KEY_COLUMNS), dtype=object)
    axes = zip(definition.optional_axes, places, strict=True)
    return table.assign(parameter=name, value=values[known], **{a: at + 1 for a, at in axes})


def _array(network: Network, name: str, rows: pd.DataFrame) -> Floats:
    try:
        definition = DEFINITIONS[name]
        number: Mapping[Key, int] = {k: n for n, k in enumerate(_keys(network, definition.scope))}
        keys = rows[list(KEY_COLUMNS)].to_numpy(dtype=object, na_value=None)
        things = [number[key] for key in map(tuple, keys)]
        places = {axis: rows[axis].to_numpy(dtype=int) - 1 for axis in definition.optional_axes}
        sizes = [network.periods if a == "period" else at.max() + 1 for a, at in places.items()]
        values = np.full((len(number), *sizes), np.nan)
        values[(things, *places.values())] = rows["value"].to_numpy(dtype=float)
    except (LookupError, ValueError) as error:
        raise HybridError(
            f"The stored parameter {name!r} does not fit the run's scenario ({error}). "
            "If the table `parameters` was edited, undo the edit."
        ) from error
    return values[0, ...] if definition.scope == "run" else values
