"""The detail tables that a large network's run left out, simulated when they are first read."""

from collections.abc import Sequence

import pandas as pd

from hybrid.results.inputs import stored_scenario
from hybrid.scenario.rules_table import read_rules
from hybrid.store import RunRecord
from hybrid.store.tables.details import COURSE, ORDERS, WORKINGS, Group
from hybrid.systems.network.details import Details


class LateDetails:
    """What it makes goes into the database too, if that can be written as it is."""

    def __init__(self, record: RunRecord, seed: int) -> None:
        self._record, self._seed = record, seed
        self._facts = facts = record.facts()
        self._details: Details | None = None
        self.made: dict[str, pd.DataFrame] = {}
        self.too_large = False  # whether a table was asked for that cannot be made
        self.missing: list[Group] = []
        has_rules = facts["model"] == "network" and facts["winner"] is not None
        if has_rules and "functions" not in facts["hooks"]:
            stored = set(record.tables())
            groups = (COURSE, WORKINGS) if self._finished else (ORDERS, COURSE, WORKINGS)
            self.missing = [g for g in groups if stored.isdisjoint(table.name for table in g)]

    def make(self, names: Sequence[str] | None = None) -> None:
        """The groups that hold those tables; by default all."""
        for group in list(self.missing):
            if names is None or any(table.name in names for table in group):
                fits = self._simulated().fits_in_memory(group)
                tables = self._simulated().tables(group) if fits else {}
                self.too_large |= not fits
                if tables and self._finished:
                    self._record.keep_if_possible(tables)
                self.made |= tables
                self.missing.remove(group)

    def forgo(self) -> bool:
        """From now on make nothing but the orders. Says whether that leaves anything out."""
        before, self.missing = self.missing, [group for group in self.missing if group is ORDERS]
        return len(self.missing) < len(before)

    @property
    def _finished(self) -> bool:
        return self._facts["status"] == "finished"

    def _simulated(self) -> Details:
        if self._details is None:
            scenario, kernel = stored_scenario(self._record), None
            rules = read_rules(scenario.model, self._record.read("final_rules"), scenario.calendar)
            if self._facts["engine"] == "compiled" and COURSE in self.missing:
                from sim_models.network.kernel import Kernel

                kernel = Kernel(scenario.model)
            self._details = Details(scenario.model, rules, self._seed, kernel)
        return self._details
