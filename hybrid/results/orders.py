"""Today's orders as a buyer groups them, and how they differ from an earlier run's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from hybrid.replications import Block
from hybrid.results.run import StoredRun
from hybrid.scenario.rules_table import move_rules
from hybrid.systems.network.details.frames import route_names
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.outcome import Paths
from sim_models.network.rules import Rules
from sim_models.network.sample_paths import path_source
from sim_models.network.simulation import advance

Answer = TypeVar("Answer")
_ACTIONS = ("buy", "ship", "make")
_ROUTE = ["site", "product", "route"]
_SAME = 0.005  # a smaller change, as a share of an order that is not in whole units, is none


@dataclass(frozen=True)
class OrderGroup:
    """A purchase order, the transfers from one site, or the production at one."""

    action: str
    site: str  # the vendor, the site that ships, or the one that makes
    lines: pd.DataFrame
    deliveries: pd.DataFrame  # the rows of that table which leave from the site

    @property
    def names_routes(self) -> bool:
        """Whether two of its lines differ only in their route."""
        return bool(self.lines.duplicated(["site", "product"]).any())

    @property
    def loads_in_units(self) -> bool:
        """Whether every product has a size of 1, so that a load only repeats the quantity."""
        return bool((self.lines["size"] == 1).all())

    def total(self, column: str) -> float | None:
        """None unless every line has such a figure."""
        figures = self.lines[column]
        return None if figures.isna().any() else float(figures.sum())


@dataclass(frozen=True)
class OrderChanges:
    """How today's orders differ from an earlier run's.

    `lines` has the routes whose order changed, with `before` and `ordered`, largest first.
    """

    earlier_run: int
    earlier_period: int  # the period of that run which is this one's first
    lines: pd.DataFrame
    unchanged: int
    # A user's functions are not stored. With them, `before` is what the earlier run itself ordered.
    from_todays_state: bool = True


def _once_for_each_run(function: Callable[[StoredRun], Answer]) -> Callable[[StoredRun], Answer]:
    """Cache a slow answer, for which a run's summary, tables and exports each ask."""
    answers: WeakKeyDictionary[StoredRun, Answer] = WeakKeyDictionary()

    @wraps(function)
    def cached(result: StoredRun) -> Answer:
        if result not in answers:
            answers[result] = function(result)
        return answers[result]

    return cached


def sort_for_sheet(lines: pd.DataFrame) -> pd.DataFrame:
    """Rows of `orders_now`: by vendor, then the transfers, then production."""
    keys = lines.assign(rank=lines["action"].map(_ACTIONS.index), source=_sources(lines))
    return lines.loc[keys.sort_values(["rank", "source", "site"], kind="stable").index]


@_once_for_each_run
def todays_orders(result: StoredRun) -> list[OrderGroup]:
    """What can leave or start today. That is each line's `released`, and its other figures are
    those of this part."""
    lines, deliveries = order_lines(result), result.table("deliveries")
    lines = lines[lines["released"] >= TOLERANCE]
    quantity = lines["released"]
    price = lines["unit_price"].fillna(lines["value"] / lines["ordered"])
    lines = lines.assign(
        packs=lines["packs"] * quantity / lines["ordered"],
        pallets=lines["pallets"] * quantity / lines["ordered"],
        load=quantity * lines["size"],
        unit_price=price,
        value=quantity * price,
        due=lines["released_due"],
    )
    groups = []
    for (action, site), each in lines.groupby([lines["action"], _sources(lines)], sort=False):
        packs = each["packs"].dropna()
        if not np.allclose(packs, packs.round()):  # they are not ordered by the pack
            each = each.assign(packs=np.nan)
        leaving = deliveries[(deliveries["origin"] == site) & (action != "make")]
        groups.append(OrderGroup(str(action), str(site), each, leaving))
    return groups


def waiting_lines(result: StoredRun) -> pd.DataFrame:
    """The lines of which a part must wait, each `due` when that part is."""
    lines = order_lines(result).query("waiting > 0")
    return lines.assign(due=lines["waiting_due"])


def order_lines(result: StoredRun) -> pd.DataFrame:
    """The table `orders_now`, in the sheet's order, each line split into `released` and `waiting`.

    Before format 3, what waits was not stored, nor when each part is due.
    """
    lines = sort_for_sheet(result.table("orders_now"))
    unreleased = lines["ordered"] - lines["released"]
    lines = lines.astype(dict.fromkeys(("due", "released_due", "waiting_due"), float))
    lines = lines.fillna({"waiting": unreleased.where(unreleased >= TOLERANCE, 0.0)})
    return lines.assign(
        released=lines["ordered"] - lines["waiting"],
        released_due=lines["released_due"].fillna(lines["due"]),
    )


def _sources(lines: pd.DataFrame) -> pd.Series:
    return lines["origin"].where(lines["action"] != "make", lines["site"])


@_once_for_each_run
def order_changes(result: StoredRun) -> OrderChanges | None:
    """Today's orders against those that the rules of the run it started from would place.

    Those are moved to today's date and read today's stocks, so `before` is an order that could be
    placed, and an order is unchanged if the earlier decision was kept.
    """
    earlier = result.started_from()
    if earlier is None or not (result.has_orders and earlier.has_orders):
        return None
    period = 1
    if earlier.calendar and result.calendar:
        period = earlier.calendar.period_of(result.calendar.start_date)
    rerun = not (earlier.used_functions or result.used_functions)
    if rerun:
        before = _orders_by_earlier_rules(earlier, result)
    elif period == 1:
        before = _orders_placed(earlier)
    else:
        return None
    both = pd.DataFrame({"before": before, "ordered": _orders_placed(result)}).fillna(0.0)
    whole = ((both - both.round()).abs() < TOLERANCE).all(axis=1)
    change = both["ordered"] - both["before"]
    changed = change.abs() > np.where(whole, 0.5, _SAME * both["ordered"] + TOLERANCE)
    lines = both.assign(change=change)[changed].sort_values(
        "change", key=lambda c: -c.abs(), kind="stable"
    )
    return OrderChanges(earlier.run, period, lines.reset_index(), len(both) - len(lines), rerun)


def _orders_placed(result: StoredRun) -> pd.Series:
    return result.table("orders_now").set_index(_ROUTE)["ordered"]


def _orders_by_earlier_rules(earlier: StoredRun, result: StoredRun) -> pd.Series:
    """Each route's order, from a simulation of today alone. A route that is new orders nothing."""
    today = result.scenario()
    network, blank = today.model, Rules.blank(today.planning_model)
    moved, _ = move_rules(earlier.scenario(), earlier.rule_rows, today, blank)
    rules = Rules(moved.cells[:, : network.periods])
    sample = path_source(network).draw(result.evaluation_seed, Block.EVALUATION.take(1))
    outcome, _ = advance(network, rules, sample, network.opening_state, range(1))
    routes = pd.MultiIndex.from_frame(route_names(network))
    ordered = pd.Series(cast(Paths, outcome.paths).ordered[0, :, 0], routes)
    return ordered[ordered > 0]
