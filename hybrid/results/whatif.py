"""Which inputs differ between the scenarios of a comparison."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest
from typing import Any

import pandas as pd

from hybrid.scenario import Calendar
from hybrid.scenario.registry import model_spec
from hybrid.scenario.tables.schema import Kind, TableSpec
from hybrid.store import RunRecord

COLUMNS = ("scenario", "table", "row", "column", "before", "after")

Row = tuple[tuple[str, Any], ...]  # its cells that are not blank
Difference = tuple[str, str | None, Any, Any]  # row, column, before, after

_OF_NO_FUTURE_EVENT = ("history", "rules")  # though their rows have periods


@dataclass(frozen=True)
class DatedChange:
    """The tables whose dated rows differ between two scenarios, and the periods of those rows."""

    tables: list[str]
    first_period: int
    last_period: int


def differing_inputs(records: Sequence[RunRecord]) -> pd.DataFrame:
    """Each cell in which a scenario differs from the first; `row` names the row by its key.

    A row that only one of them has is given whole, without a `column`.
    """
    distinct: dict[str, RunRecord] = {}
    for record in records:
        distinct.setdefault(record.facts()["fingerprint"], record)
    first, *others = distinct.values()
    found = []
    for other in others if first.inputs() else ():  # a coupling has no tables
        facts = other.facts()
        specs = {table.name: table for table in model_spec(facts["model"]).tables}
        for table, old, new in _unequal_tables(first, other):
            found += [
                (facts["method"].partition(" / ")[0], table, *difference)
                for difference in _differences(old, new, _key(specs.get(table)))
            ]
    return pd.DataFrame(found, columns=COLUMNS, dtype=object)


def changed_tables(base: RunRecord, other: RunRecord) -> set[str]:
    if base.facts()["fingerprint"] == other.facts()["fingerprint"]:
        return set()
    return {table for table, _, _ in _unequal_tables(base, other)}


def dated_change(
    base: RunRecord, other: RunRecord, calendar: Calendar | None
) -> DatedChange | None:
    """The change between two scenarios, if some of it lies after period 1 and can be
    planned for."""
    periods: dict[str, set[int]] = defaultdict(set)
    for table, old, new in _unequal_tables(base, other, without=_OF_NO_FUTURE_EVENT):
        for row in map(dict, old + new):
            cell = row.get("period")
            if isinstance(cell, str) and calendar:
                periods[table].add(calendar.period_of(date.fromisoformat(cell)))
            elif isinstance(cell, int | float):
                periods[table].add(int(cell))
    ahead = {table: each for table, each in periods.items() if max(each) > 1}
    if not ahead:
        return None
    every = set[int]().union(*ahead.values())
    return DatedChange(list(ahead), max(min(every), 1), max(every))


def _unequal_tables(
    base: RunRecord, other: RunRecord, without: Sequence[str] = ()
) -> Iterator[tuple[str, Counter[Row], Counter[Row]]]:
    """Each table that differs, with the rows that only the base has, and only the other."""
    before, after = base.inputs(), other.inputs()
    for table in dict.fromkeys([*before, *after]):
        one, two = before.get(table), after.get(table)
        if table in without or (one is not None and one.equals(two)):
            continue
        old, new = _rows(one), _rows(two)
        if old != new:
            yield table, old - new, new - old


def _key(spec: TableSpec | None) -> tuple[str, ...]:
    if spec is None:
        return ("setting",)
    return spec.key or tuple(
        column.name
        for column in spec.columns
        if column.kind in (Kind.NAME, Kind.PERIOD) and not column.name.endswith("distribution")
    )


def _rows(table: pd.DataFrame | None) -> Counter[Row]:
    """A table's rows, without the scenario's name, which is no input."""
    records = [] if table is None else table.to_dict("records")
    return Counter(
        tuple(sorted((str(name), cell) for name, cell in row.items() if cell not in (None, "")))
        for row in records
        if row.get("setting") != "name"
    )


def _differences(
    before: Counter[Row], after: Counter[Row], key: tuple[str, ...]
) -> Iterator[Difference]:
    """The cells that differ. Rows are matched by their key, so their order doesn't matter."""
    sides: dict[str, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
    for side, rows in enumerate((before, after)):
        for row in map(dict, rows.elements()):
            name = _spell({column: row.pop(column) for column in key if column in row})
            sides[name][side].append(row)
    for name, (olds, news) in sides.items():
        for old, new in zip_longest(olds, news):
            if old is None or new is None:
                yield name, None, _spell_row(old), _spell_row(new)
                continue
            for column in dict.fromkeys([*old, *new]):
                if old.get(column) != new.get(column):
                    yield name, column, old.get(column), new.get(column)


def _spell_row(row: dict[str, Any] | None) -> str | None:
    return None if row is None else _spell(row) or "a row"


def _spell(cells: dict[str, Any]) -> str:
    return ", ".join(
        f"{name}={cell:.12g}" if isinstance(cell, float) else f"{name}={cell}"
        for name, cell in cells.items()
    )
