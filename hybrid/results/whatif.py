"""Which inputs differ between the scenarios of a comparison."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd

from hybrid.scenario.registry import model_spec
from hybrid.scenario.tables.schema import Kind, TableSpec
from hybrid.store import RunRecord

COLUMNS = ("scenario", "table", "row", "column", "before", "after")

Row = tuple[tuple[str, Any], ...]  # its cells that are not blank
Difference = tuple[str, str | None, Any, Any]  # row, column, before, after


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
        before, after = first.inputs(), other.inputs()
        for table in dict.fromkeys([*before, *after]):
            old, new = _rows(before.get(table)), _rows(after.get(table))
            found += [
                (facts["method"].partition(" / ")[0], table, *difference)
                for difference in _differences(old, new, _key(specs.get(table)))
                if difference[0] != "setting=name"
            ]
    return pd.DataFrame(found, columns=COLUMNS, dtype=object)


def _key(spec: TableSpec | None) -> tuple[str, ...]:
    if spec is None:
        return ("setting",)
    return spec.key or tuple(
        column.name
        for column in spec.columns
        if column.kind in (Kind.NAME, Kind.PERIOD) and not column.name.endswith("distribution")
    )


def _rows(table: pd.DataFrame | None) -> Counter[Row]:
    records = [] if table is None else table.to_dict("records")
    return Counter(
        tuple(sorted((str(name), cell) for name, cell in row.items() if cell not in (None, "")))
        for row in records
    )


def _differences(
    before: Counter[Row], after: Counter[Row], key: tuple[str, ...]
) -> Iterator[Difference]:
    """Rows are matched by their key, so their order doesn't matter."""
    sides: dict[str, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
    for side, rows in enumerate((before - after, after - before)):
        for row in map(dict, rows.elements()):
            name = _spelt({column: row.pop(column) for column in key if column in row})
            sides[name][side].append(row)
    for name, (olds, news) in sides.items():
        for old, new in zip_longest(olds, news):
            if old is None or new is None:
                yield name, None, _whole(old), _whole(new)
                continue
            for column in dict.fromkeys([*old, *new]):
                if old.get(column) != new.get(column):
                    yield name, column, old.get(column), new.get(column)


def _whole(row: dict[str, Any] | None) -> str | None:
    return None if row is None else _spelt(row) or "a row"


def _spelt(cells: dict[str, Any]) -> str:
    return ", ".join(
        f"{name}={cell:.12g}" if isinstance(cell, float) else f"{name}={cell}"
        for name, cell in cells.items()
    )
