"""How a table of the database is declared: once, for its SQL and its page in the manual."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Literal


@dataclass(frozen=True)
class ColumnDefinition:
    """A column of the database, with its meaning for the manual."""

    type: Literal["TEXT", "INTEGER", "REAL"]
    name: str
    meaning: str
    references: str | None = None  # the table whose `id` it holds
    of_couplings: bool | None = None  # whether only couplings' runs fill it, or only the others


text = partial(ColumnDefinition, "TEXT")
integer = partial(ColumnDefinition, "INTEGER")
real = partial(ColumnDefinition, "REAL")

RUN = integer("run", "The run.", "runs")
ITERATION = integer("iteration", "The iteration, from 0.")
SITE = text("site", "The site.")
PRODUCT = text("product", "The product.")
ROUTE = text("route", "The lane or process that replenishes that stock.")
PERIOD = integer("period", "The period, from 1.")


@dataclass(frozen=True)
class TableDefinition:
    """A table of the database.

    `per` says what owns the rows: it adds the columns `run` and `iteration`, and an index.
    """

    name: str
    row: str  # completes "A row is ..."
    own_columns: tuple[ColumnDefinition, ...]
    per: Literal["run", "iteration"] | None = "run"

    @property
    def owner(self) -> tuple[ColumnDefinition, ...]:
        return {"run": (RUN,), "iteration": (RUN, ITERATION), None: ()}[self.per]

    @property
    def columns(self) -> tuple[ColumnDefinition, ...]:
        return self.owner + self.own_columns

    def statements(self) -> list[str]:
        """The SQL that creates the table, with an index for each foreign key."""
        definitions = ",\n".join(f"  {self._definition(column)}" for column in self.columns)
        indexed = [self.owner, *((column,) for column in self.own_columns if column.references)]
        return [f"CREATE TABLE {self.name} (\n{definitions}\n)"] + [
            f"CREATE INDEX {self.name}_by_{names[-1]} ON {self.name} ({', '.join(names)})"
            for columns in indexed
            if (names := [column.name for column in columns])
        ]

    def addition(self, column: ColumnDefinition) -> str:
        return f"ALTER TABLE {self.name} ADD COLUMN {self._definition(column)}"

    def insert(self, columns: Collection[str]) -> str:
        names = ", ".join(f'"{name}"' for name in columns)
        return f"INSERT INTO {self.name} ({names}) VALUES ({', '.join('?' * len(columns))})"

    def _definition(self, column: ColumnDefinition) -> str:
        parts = [f'"{column.name}" {column.type}']
        if column.name == "id":
            parts.append("PRIMARY KEY AUTOINCREMENT")
        if column in self.owner:
            parts.append("NOT NULL")
        if column.references:
            parts.append(f"REFERENCES {column.references}(id) ON DELETE CASCADE")
        return " ".join(parts)
