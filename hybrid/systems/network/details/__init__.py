"""Tidy tables of what happens in a network under some rules, keyed by the user's own names.

They come in groups of rising cost. A run stores those that are quick to make, and the rest
are made when someone asks for them. The store declares their columns.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, cast

import pandas as pd

from hybrid.replications import Block
from hybrid.store.tables.details import ALERTS, COURSE, ORDERS, SCHEDULE, WORKINGS, Group
from hybrid.systems.network.details import (
    alerts,
    capacity,
    levels,
    orders,
    records,
    routes,
    schedule,
    shortages,
    stocks,
)
from hybrid.systems.network.details.records import trace_table
from sim_models.network.functions import Functions
from sim_models.network.ledger import ledger
from sim_models.network.model import Delivery, Network
from sim_models.network.observations import Observations
from sim_models.network.outcome import Outcome, Paths
from sim_models.network.rules import Rules
from sim_models.network.simulation import advance, observe

if TYPE_CHECKING:
    from sim_models.network.kernel import Kernel  # Numba is slow to import

__all__ = ["Details", "details", "trace_table"]

Frames = Mapping[str, pd.DataFrame]

# Estimates in seconds. Sample sizes follow from them and not from a clock, so they can be repeated.
_SIMPY_PER_WORK = 1e-5  # with the diagnosis
_KERNEL_PER_CELL = 2e-7  # a cell is a stock or a route in a period, in one replication
_STORING_PER_CELL = 4e-6
_QUICK, _THOROUGH = 0.3, 2.0  # for a group: as a run on the kernel ends; otherwise
_MOST_SIMPY, _MOST_KERNEL = 50, 1000  # replications
_MOST_WORK = 2_000_000  # beyond which a row for each period would not fit in 4 GB
_ENOUGH_PERIODS = 3000  # over all replications, to see causes and delays


def details(
    network: Network,
    rules: Rules,
    seed: int,
    *,
    kernel: "Kernel | None" = None,
    functions: Functions | None = None,
    seconds: float = math.inf,
    fill_rates: pd.DataFrame | None = None,
) -> dict[str, pd.DataFrame]:
    """The tables that a run stores: the orders and alerts, and what else fits the time.

    A user's functions cannot be had again later, so with them time is no reason to wait.
    """
    seconds = min(seconds, _THOROUGH if kernel is None else _QUICK)
    made = Details(network, rules, seed, kernel, functions, seconds, fill_rates)
    groups = [ORDERS]
    if functions is not None or made.cells * _STORING_PER_CELL <= seconds:
        groups.append(COURSE)
    simpy_runs_anyway = functions is not None or kernel is None
    if simpy_runs_anyway or 2 * network.work * _SIMPY_PER_WORK <= seconds:
        groups.append(WORKINGS)
    if functions is not None:
        groups.append(SCHEDULE)
    possible = filter(made.fits_in_memory, [*groups, ALERTS])  # last, to use any causes found
    tables = {name: frame for group in possible for name, frame in made.tables(group).items()}
    if functions is not None:
        tables["min_max"] = made.untuned_min_max()
    return tables


class Details:
    """The maker of the detail tables. It draws each sample when first needed, as large as time
    allows.

    `fill_rates` is the evaluation's table, which says whose targets are missed.
    """

    def __init__(
        self,
        network: Network,
        rules: Rules,
        seed: int,
        kernel: "Kernel | None" = None,
        functions: Functions | None = None,
        seconds: float = _THOROUGH,
        fill_rates: pd.DataFrame | None = None,
    ) -> None:
        self.cells = (len(network.stocks) + len(network.routes)) * network.periods
        self._network, self._rules, self._seed = network, rules, seed
        self._kernel = kernel if functions is None else None
        self._functions = functions
        self._seconds = seconds
        self._fill_rates = pd.DataFrame() if fill_rates is None else fill_rates
        self._shortages = pd.DataFrame()  # until the workings are made

    def fits_in_memory(self, group: Group) -> bool:
        return group in (ORDERS, ALERTS) or self._network.work <= _MOST_WORK

    def tables(self, group: Group) -> dict[str, pd.DataFrame]:
        makers: dict[Group, Callable[[], Frames]] = {
            ORDERS: self._orders,
            ALERTS: self._alerts,
            COURSE: self._course,
            WORKINGS: self._workings,
            SCHEDULE: self._schedule,
        }
        frames = makers[group]()
        return {
            table.name: frames[table.name].reindex(columns=[c.name for c in table.own_columns])
            for table in group
        }

    def untuned_min_max(self) -> pd.DataFrame:
        network = self._network
        low, high = levels.nearest_levels(network, self._rules, self._paths)
        return levels.min_max(network, levels.plain_rules(network, low, high))

    def _orders(self) -> Frames:
        network, paths = self._network, self._paths
        by_function = self._functions is not None and self._functions.policy is not None
        lines = orders.orders_now(network, self._rules, paths, self._planned, by_function)
        return {"orders_now": lines, "stock_value": stocks.stock_value(network, paths)}

    def _alerts(self) -> Frames:
        network = self._network
        return {
            "alerts": alerts.alerts(network, self._paths, self._fill_rates, self._shortages),
            "deliveries": orders.deliveries(network, self._planned),
            "open_orders": orders.open_orders(network, self._planned, self._under_way()),
            "waste": stocks.waste(network, self._paths),
        }

    def _under_way(self) -> Sequence[Delivery]:
        """The deliveries under way after the first period at mean demand, if any have dates."""
        network = self._network
        if not (network.keeps_dates & network.perishable[network.route_stock]).any():
            return ()
        sample, start = schedule.mean_sample(network, self._seed), network.opening_state
        _, state = advance(network, self._rules, sample, start, range(1), functions=self._functions)
        return state.under_way

    def _course(self) -> Frames:
        return {
            "stock_periods": stocks.stock_periods(self._network, self._paths),
            "flows": routes.flows(self._network, self._paths),
            "service": stocks.service(self._network, self._paths),
            "site_costs": stocks.site_costs(self._network, self._outcome),
        }

    def _workings(self) -> Frames:
        network, seen = self._network, self._observed
        [first] = Block.EVALUATION.take(1)
        entries = ledger(network, self._rules, self._seed, first, functions=self._functions)
        self._shortages = shortages.shortages(network, seen, self._paths)
        return {
            "routes": routes.summary(network, seen),
            "resource_use": capacity.resource_use(network, seen),
            "lane_use": capacity.lane_use(network, seen),
            "shortages": self._shortages,
            "ledger": records.ledger_table(network, entries),
            "manifest": records.manifest_table(network, seen),
        }

    def _schedule(self) -> Frames:
        return {"schedule": schedule.schedule(self._network, self._planned)}

    @cached_property
    def _planned(self) -> Paths:
        """The course at mean demand."""
        network, rules = self._network, self._rules
        if not network.random and self._functions is None:
            return self._paths
        sample = schedule.mean_sample(network, self._seed)
        if self._kernel is not None:
            return cast(Paths, self._kernel.run_on(rules, sample, paths=True).paths)
        start, periods = network.opening_state, range(network.periods)
        outcome, _ = advance(network, rules, sample, start, periods, functions=self._functions)
        return cast(Paths, outcome.paths)

    @cached_property
    def _observed(self) -> Observations:
        most = _MOST_SIMPY
        if self._kernel is not None:  # which gives the figures by period
            most = min(most, math.ceil(_ENOUGH_PERIODS / self._network.periods))
        few = self._replications(self._network.work * _SIMPY_PER_WORK, most)
        return observe(self._network, self._rules, self._seed, few, functions=self._functions)

    @cached_property
    def _outcome(self) -> Outcome:
        if self._kernel is None:
            return self._observed
        many = self._replications(self.cells * _KERNEL_PER_CELL, _MOST_KERNEL)
        return self._kernel.run(self._rules, self._seed, many, paths=True)

    @property
    def _paths(self) -> Paths:
        return self._outcome.paths or self._observed.paths

    def _replications(self, seconds_each: float, most: int) -> range:
        affordable = min(max(int(self._seconds / seconds_each), 1), most)
        random = self._network.random or self._functions is not None
        return Block.EVALUATION.take(affordable if random else 1)
