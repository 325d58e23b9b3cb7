"""The detail tables that a network's run left out, simulated when they are first read."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from hybrid.results.inputs import stored_scenario
from hybrid.scenario import Scenario
from hybrid.scenario.rules_table import read_rules
from hybrid.store import RunRecord
from hybrid.store.tables.details import ALERTS, COURSE, MIN_MAX, ORDERS, SCHEDULE, WORKINGS, Group
from hybrid.systems.network.details import Details
from sim_models.network.rules import Rules

_FIRST_FORMAT_WITH_ALERTS = 3


class LateDetails:
    """The maker of a run's missing tables. It stores them too, if the database can be written."""

    def __init__(self, record: RunRecord, seed: int) -> None:
        self._record, self._seed = record, seed
        self._facts = facts = record.facts()
        self._in_haste = False
        self.made: dict[str, pd.DataFrame] = {}
        self.too_large = False  # whether a table was asked for that cannot be made
        self.missing: list[Group] = []
        has_rules = facts["model"] == "network" and facts["winner"] is not None
        if has_rules and "functions" not in facts["hooks"]:
            # Orders and alerts may have no rows, so only the run's facts tell if they were made.
            groups = [COURSE, WORKINGS, SCHEDULE, MIN_MAX]
            if not self._finished:
                groups += [ORDERS, ALERTS]
            elif (facts["format"] or 1) < _FIRST_FORMAT_WITH_ALERTS:
                groups.append(ALERTS)
            stored = set(record.tables())
            self.missing = [g for g in groups if stored.isdisjoint(table.name for table in g)]

    def make(self, names: Sequence[str] | None = None) -> None:
        """Make the groups that hold those tables; by default all."""
        for group in list(self.missing):
            if names is None or any(table.name in names for table in group):
                tables = self._tables(group)
                if tables and self._finished and not self._in_haste:
                    self._record.keep_if_possible(tables)
                self.made |= tables
                self.missing.remove(group)

    def forgo(self) -> bool:
        """From now on make nothing but the orders, the alerts and an untuned min and max sheet.
        Says whether that leaves anything out."""
        self._in_haste, before = True, self.missing
        self.missing = [group for group in before if group in (ORDERS, ALERTS, MIN_MAX)]
        return len(self.missing) < len(before)

    @property
    def _finished(self) -> bool:
        return self._facts["status"] == "finished"

    def _tables(self, group: Group) -> dict[str, pd.DataFrame]:
        if group is MIN_MAX:
            from hybrid.results.min_max import min_max_tables  # SciPy is slow to import

            tune = self._facts["loop"] is not None and not self._in_haste
            return min_max_tables(self._record, self._scenario, self._rules, self._seed, tune)
        if not self._details.fits_in_memory(group):
            self.too_large = True
            return {}
        return self._details.tables(group)

    @cached_property
    def _scenario(self) -> Scenario:
        return stored_scenario(self._record)

    @cached_property
    def _rules(self) -> Rules:
        scenario = self._scenario
        return read_rules(scenario.model, self._record.read("final_rules"), scenario.calendar)

    @cached_property
    def _details(self) -> Details:
        network, kernel = self._scenario.model, None
        needs_paths = COURSE in self.missing or ALERTS in self.missing
        if self._facts["engine"] == "compiled" and needs_paths:
            from sim_models.network.kernel import Kernel

            kernel = Kernel(network)
        fill_rates = self._record.read("fill_rates")
        return Details(network, self._rules, self._seed, kernel, fill_rates=fill_rates)
