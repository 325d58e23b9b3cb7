"""What the dispatch and season systems share: rules that are a list of decisions."""

from typing import Generic

import pandas as pd

from hybrid.scenario import Scenario
from hybrid.scenario.common.decisions import Decisions, Rules
from hybrid.scenario.reader import read_frame
from hybrid.scenario.registry import model_spec
from hybrid.scenario.tables.findings import Findings
from hybrid.search.problem.variables import Integer, Point, Real, Variable
from hybrid.systems.base import SearchSpace

_REACH_AROUND = 0.25  # of a decision's range, to either side of an earlier run's value


class DecisionSystem(Generic[Rules]):
    """A System whose rules are a list of decisions."""

    def __init__(self, scenario: Scenario) -> None:
        self.decisions: Decisions[Rules] = scenario.model
        self._own_rules: Rules | None = scenario.rules
        self._kind = scenario.kind
        self._names = {cell: str(cell) for cell in self.decisions.cells}

    def starting_rules(self) -> Rules:
        return self._own_rules or self.decisions.derived()

    def within_horizon(self, rules: Rules) -> Rules:
        return rules

    def rules_table(self, rules: Rules) -> pd.DataFrame:
        values = self.decisions.values_of(rules).items()
        rows = [(cell.decision, cell.item or None, float(value)) for cell, value in values]
        return pd.DataFrame(rows, columns=["decision", "item", "value"])

    def read_rules(self, table: pd.DataFrame) -> Rules:
        spec = model_spec(self._kind).table("rules")
        findings = Findings()
        rules = self.decisions.read_rules(read_frame(table, spec, findings))
        if rules is None:
            raise findings.error()
        return rules

    def search_space(self, around: Rules | None = None) -> SearchSpace:
        decisions, start = self.decisions, around or self.starting_rules()
        values = decisions.values_of(start)
        variables: dict[str, Variable] = {}
        for cell, limits in decisions.search_ranges(start).items():
            (low, high), value = limits, limits.clip(values[cell])
            whole = decisions.cells[cell].whole
            if around is not None:
                reach = max(_REACH_AROUND * (high - low), whole)
                low, high = limits.clip(value - reach), limits.clip(value + reach)
            variables[self._names[cell]] = (
                Integer(round(low), round(high), round(value)) if whole else Real(low, high, value)
            )
        return SearchSpace(variables, self._rules_at, self._repair)

    def _rules_at(self, point: Point) -> Rules:
        values = {cell: point[name] for cell, name in self._names.items()}
        return self.decisions.repair(self.decisions.rules_of(values))

    def _repair(self, point: Point) -> Point:
        values = self.decisions.values_of(self._rules_at(point))
        return {self._names[cell]: value for cell, value in values.items()}
