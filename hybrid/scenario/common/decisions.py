"""The `rules` and `ranges` tables of a model whose rules are a list of decisions."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.schema import Column, Kind, TableSpec, amount, name
from hybrid.scenario.tables.spelling import Suggester, quote
from hybrid.scenario.tables.table import Row, Table

Rules = TypeVar("Rules")  # a dataclass with a field for each decision
LARGEST_VALUE = 1e12


class Cell(NamedTuple):
    """One number that is decided. `item` is empty where the decision has only one."""

    decision: str
    item: str = ""

    def __str__(self) -> str:
        return f"{self.decision}[{self.item}]" if self.item else self.decision


class Range(NamedTuple):
    """The least and the most that a decision may be."""

    low: float
    high: float

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)


@dataclass(frozen=True)
class DecisionSpec:
    """Something that a model's rules decide, once or for each item."""

    name: str
    about: str
    each: str = ""  # what its items are, if it has one value for each
    whole: bool = False
    least: float = 0.0
    default: float | None = None  # None: `rules` must give it


@dataclass(frozen=True)
class Objection:
    """Why a model cannot follow some rules, and the decision to look at."""

    decision: str
    problem: str
    remedy: str


def table_specs(listed: Sequence[DecisionSpec], item: str) -> tuple[TableSpec, TableSpec]:
    """The declarations of `rules` and `ranges`."""
    meanings = " ".join(f"{each.name}: {each.about}" for each in listed)
    words = tuple(each.name for each in listed)
    decision = Column("decision", meanings, Kind.WORD, required=True, words=words)
    which = name("item", f"{item} Blank: each that has no row of its own.", required=False)
    value = Column("value", "What is decided.", required=True, maximum=LARGEST_VALUE)
    bounds = (
        amount("low", "The least value to try.", None, maximum=LARGEST_VALUE),
        amount(
            "high", "The most. If it equals low, that is the value.", None, maximum=LARGEST_VALUE
        ),
    )
    key = ("decision", "item")
    return (
        TableSpec(
            "rules", "Decisions to evaluate or start from.", (decision, which, value), key=key
        ),
        TableSpec("ranges", "Limits on what a search tries.", (decision, which, *bounds), key=key),
    )


@dataclass(frozen=True)
class Decisions(ABC, Generic[Rules]):
    """A model with what is to be decided about it, and the limits that the user has set."""

    lows: dict[Cell, float] = field(default_factory=dict, kw_only=True)
    highs: dict[Cell, float] = field(default_factory=dict, kw_only=True)

    @property
    @abstractmethod
    def listed(self) -> tuple[DecisionSpec, ...]: ...

    @property
    @abstractmethod
    def items(self) -> Sequence[str]: ...

    @abstractmethod
    def heuristic(self) -> Rules:
        """Rules derived from the data, without regard to `ranges`."""

    @abstractmethod
    def usual_ranges(self) -> Mapping[Cell, Range]:
        """Where to search if `ranges` is silent. A cell without one keeps its starting value."""

    @abstractmethod
    def objection(self, rules: Rules) -> Objection | None: ...

    @abstractmethod
    def repair(self, rules: Rules) -> Rules:
        """The nearest rules that meet no objection, within `ranges` if that is possible."""

    @cached_property
    def cells(self) -> dict[Cell, DecisionSpec]:
        return {
            Cell(decision.name, item): decision
            for decision in self.listed
            for item in (self.items if decision.each else [""])
        }

    def values_of(self, rules: Rules) -> dict[Cell, float]:
        values: list[float] = []
        for decision in self.listed:
            value = getattr(rules, decision.name)
            values += value if decision.each else [value]
        return dict(zip(self.cells, values, strict=True))

    def rules_of(self, values: Mapping[Cell, float]) -> Rules:
        fields: dict[str, Any] = {}
        for decision in self.listed:
            if decision.each:
                cells = (Cell(decision.name, item) for item in self.items)
                fields[decision.name] = tuple(float(values[cell]) for cell in cells)
            else:
                fields[decision.name] = round(values[Cell(decision.name)])
        return self._rules_type(**fields)

    @cached_property
    def _rules_type(self) -> type[Rules]:
        return type(self.heuristic())

    def allowed(self, cell: Cell) -> Range:
        least = self.cells[cell].least
        return Range(self.lows.get(cell, least), self.highs.get(cell, LARGEST_VALUE))

    def derived(self) -> Rules:
        """The heuristic's rules, brought within `ranges`."""
        values = self.values_of(self.heuristic())
        clipped = {cell: self.allowed(cell).clip(value) for cell, value in values.items()}
        return self.repair(self.rules_of(clipped))

    def search_ranges(self, start: Rules) -> dict[Cell, Range]:
        """What `ranges` says, else the usual range, widened to hold the start."""
        usual, ranges = self.usual_ranges(), {}
        for cell, value in self.values_of(start).items():
            low, high = usual.get(cell, (value, value))
            allowed = self.allowed(cell)
            ranges[cell] = Range(
                self.lows.get(cell, allowed.clip(min(low, value))),
                self.highs.get(cell, allowed.clip(max(high, value))),
            )
        return ranges

    def read_tables(self, reading: Reading) -> Rules | None:
        """Take in a scenario's `ranges`, and return its own rules if it has any."""
        self._read_ranges(reading["ranges"])
        if not reading.findings.failed:
            self._check_ranges(reading["ranges"])
        rules = self.read_rules(reading["rules"]) if len(reading["rules"]) else None
        for cell, value in (self.values_of(rules) if rules else {}).items():
            if self.allowed(cell).clip(value) != value:
                problem = f"{quote(str(cell))} is {value:g}, outside what ranges allows."
                remedy = "A search stays within ranges, so widen it if this value is acceptable."
                reading.findings.warn("rules", None, "value", problem, remedy)
        return rules

    def read_rules(self, table: Table) -> Rules | None:
        """The rules in a table; None after a fault."""
        rows = self._rows_by_cell(table, ["value"])
        values = {cell: row["value"] for cell, row in rows.items()}
        for cell, decision in self.cells.items():
            if decision.default is not None:
                values.setdefault(cell, decision.default)
        if table.findings.failed or not self._check_complete(table, values):
            return None
        rules = self.rules_of(values)
        if objection := self.objection(rules):
            row = rows.get(Cell(objection.decision))
            number = row.number if row else None
            table.findings.fault("rules", number, "value", objection.problem, objection.remedy)
            return None
        return rules

    def _check_complete(self, table: Table, values: Mapping[Cell, float]) -> bool:
        for decision in self.listed:
            cells = [cell for cell, each in self.cells.items() if each is decision]
            if missing := [cell.item for cell in cells if cell not in values]:
                problem, remedy = f"No row gives {decision.name}", "Add one."
                if decision.each and len(missing) < len(cells):
                    others = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
                    problem += f" for {quote(missing[0])}{others}"
                    remedy = "Add a row for each, or one with a blank item for all the rest."
                table.findings.fault("rules", None, "decision", f"{problem}.", remedy)
        return len(values) == len(self.cells)

    def _read_ranges(self, table: Table) -> None:
        for cell, row in self._rows_by_cell(table, ["low", "high"]).items():
            if row.given("low"):
                self.lows[cell] = row["low"]
            if row.given("high"):
                self.highs[cell] = row["high"]
            low, high = self.allowed(cell)
            if low > high:
                row.fault("high", f"{high:g} is less than low, {low:g}.", "Swap or correct them.")

    def _check_ranges(self, table: Table) -> None:
        """Check that some rules fit.

        The lowest values ask least of the model, so those are tried.
        """
        lowest = {cell: self.allowed(cell).low for cell in self.cells}
        for rules in (self.repair(self.rules_of(lowest)), self.derived()):
            if objection := self.objection(rules):
                problem = f"No rules fit these ranges. {objection.problem}"
                table.findings.fault("ranges", None, "low", problem, objection.remedy)
                return

    def _rows_by_cell(self, table: Table, numbers: Sequence[str]) -> dict[Cell, Row]:
        """The row that holds for each cell: its own, else its decision's with a blank item."""
        decisions = {decision.name: decision for decision in self.listed}
        suggest, rows = Suggester(), {}
        for row in sorted(table, key=lambda row: row.given("item")):
            if row.sound and _fits(row, decision := decisions[row["decision"]], numbers):
                rows.update(dict.fromkeys(self._cells_of(row, decision, suggest), row))
        return rows

    def _cells_of(self, row: Row, decision: DecisionSpec, suggest: Suggester) -> Iterator[Cell]:
        if not row.given("item"):
            yield from (cell for cell in self.cells if cell.decision == decision.name)
        elif (cell := Cell(decision.name, row["item"])) in self.cells:
            yield cell
        elif decision.each:
            hint = suggest(cell.item, self.items) or f"The first is {quote(self.items[0])}. "
            row.fault("item", f"{quote(cell.item)} is not a {decision.each}.", f"{hint}Correct it.")
        else:
            row.fault("item", f"There is only one {decision.name}.", "Leave the item blank.")


def _fits(row: Row, decision: DecisionSpec, columns: Sequence[str]) -> bool:
    """Whether the row's numbers are values that the decision can take; a fault if not."""
    for column in filter(row.given, columns):
        value = row[column]
        if value < decision.least or (decision.whole and value != round(value)):
            kind = "a whole number" if decision.whole else "a number"
            remedy = f"Give {kind}, {decision.least:g} or more."
            row.fault(column, f"{decision.name} cannot be {value:g}.", remedy)
            return False
    return True
