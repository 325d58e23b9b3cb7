"""Tables whose cells have been read, as a model's builder gets them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hybrid.core.wording import join_names
from hybrid.scenario.tables.findings import Findings
from hybrid.scenario.tables.schema import Role, TableSpec
from hybrid.scenario.tables.spelling import quote


@dataclass(eq=False)
class Table:
    """A table's values by column, None where blank.

    `numbers` are the rows as a spreadsheet shows them.
    """

    spec: TableSpec
    findings: Findings
    numbers: Sequence[int] = ()
    columns: dict[str, list[Any]] = field(default_factory=dict)
    complete: bool = True  # False if a fault cost it rows: its names can't be relied on
    faulty: set[int] = field(default_factory=set)  # rows in which a stand-in replaces a bad cell
    spoiled: set[str] = field(default_factory=set)  # columns that are missing or have a bad cell
    dialect: str = ""
    header_row: int = 1
    axis: str = ""  # the column that ran across a wide table,
    across: Sequence[Any] = ()  # and the header over each row's quantity
    setting_rows: dict[str, int] = field(default_factory=dict)  # settings are read as one row
    unread: dict[str, list[Any]] = field(default_factory=dict)  # its other columns, by header
    per_cent_headers: set[str] = field(default_factory=set)  # the columns whose header has a %
    qualifiers: dict[str, Role] = field(default_factory=dict)  # those that bear on its quantity

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, index) for index in range(len(self)))

    @cached_property
    def defaults(self) -> dict[str, Any]:
        return {column.name: column.default for column in self.spec.columns}

    def column(self, name: str) -> list[Any]:
        return self.columns.get(name) or [None] * len(self)

    def only(self, indices: Sequence[int]) -> "Table":
        numbers = [self.numbers[index] for index in indices]
        columns = {name: _pick(cells, indices) for name, cells in self.columns.items()}
        across = self.across and [self.across[index] for index in indices]
        unread = {title: [cells[i] for i in indices] for title, cells in self.unread.items()}
        return replace(self, numbers=numbers, columns=columns, across=across, unread=unread)

    def fault(self, index: int, column: str | None, problem: str, remedy: str) -> None:
        self.findings.fault(self.spec.name, *self._place(index, column), problem, remedy, column)

    def warn(self, index: int, column: str | None, problem: str, remedy: str) -> None:
        self.findings.warn(self.spec.name, *self._place(index, column), problem, remedy, column)

    def notice(self, sentence: str) -> None:
        self.findings.notice(self.spec.name, sentence)

    def header_fault(self, column: str | None, problem: str, remedy: str) -> None:
        self.findings.fault(self.spec.name, self.header_row, _label(column), problem, remedy)

    def header_warning(self, column: str | None, problem: str, remedy: str) -> None:
        self.findings.warn(self.spec.name, self.header_row, _label(column), problem, remedy)

    def columns_with_role(self, role: Role) -> list[str]:
        """The headers of the columns that have this role."""
        return [title for title, its in self.qualifiers.items() if its is role]

    def check_key(self, key: Sequence[str]) -> None:
        """Report each row that repeats another in all of these columns."""
        first: dict[tuple[Any, ...], int] = {}
        for index, values in enumerate(zip(*map(self.column, key), strict=True)):
            if first.setdefault(values, index) != index and Row(self, index).sound:
                self.report_repeat(index, first[values], key)

    def report_repeat(self, index: int, earlier: int, key: Sequence[str]) -> None:
        given = [name for name in key if Row(self, index).given(name)]
        same = join_names(f"{name} {quote(self.columns[name][index])}" for name in given)
        problem = f"The row repeats row {self.numbers[earlier]}: both have {same}."
        self.fault(index, given[-1], problem, "If both should count, merge them; else delete one.")

    def _place(self, index: int, column: str | None) -> tuple[int | None, str | None]:
        """Where the user will find the cell."""
        if self.setting_rows:
            return self.setting_rows.get(column or ""), "value"
        if self.axis and column in (self.axis, self.spec.cell) and self.across[index] != "":
            row = self.header_row if column == self.axis else self.numbers[index]
            return row, _label(self.across[index])
        return self.numbers[index], column


def _pick(cells: Any, indices: Sequence[int]) -> Any:
    """Pick these cells. A DataFrame's unread numbers are an array, and stay one."""
    if isinstance(cells, np.ndarray):
        return cells[list(indices)]
    return [cells[index] for index in indices]


def _label(header: Any) -> str | None:
    return None if header is None else quote(header)[1:-1]


@dataclass(frozen=True, slots=True)
class Row:
    """One row of a table, which can report its own faults."""

    table: Table
    index: int

    def __getitem__(self, column: str) -> Any:
        """The cell's value, or the column's default."""
        cells = self.table.columns.get(column)
        value = None if cells is None else cells[self.index]
        return self.table.defaults[column] if value is None else value

    def given(self, column: str) -> bool:
        cells = self.table.columns.get(column)
        return cells is not None and cells[self.index] is not None

    def fields(self, target: type, **instead: Any) -> dict[str, Any]:
        """Its values for the fields of a dataclass, so that no column is copied by hand."""
        wanted = target.__dataclass_fields__  # type: ignore[attr-defined]
        return {
            each.field or each.name: self[each.name] == each.words[1]
            if each.field
            else self[each.name]
            for each in self.table.spec.columns
            if (each.field or each.name) in wanted
        } | instead

    @property
    def number(self) -> int:
        return self.table.numbers[self.index]

    @property
    def sound(self) -> bool:
        """Whether all its cells were read, so that comparing them makes sense."""
        return self.number not in self.table.faulty

    def fault(self, column: str | None, problem: str, remedy: str) -> None:
        self.table.fault(self.index, column, problem, remedy)

    def warn(self, column: str | None, problem: str, remedy: str) -> None:
        self.table.warn(self.index, column, problem, remedy)
