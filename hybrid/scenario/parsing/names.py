"""Matches up the names that a spreadsheet has turned into numbers: 007 and 7, 1e5 and 100000."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from hybrid.core.wording import join_names
from hybrid.scenario.parsing.cells import NumericName
from hybrid.scenario.tables.schema import Kind
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Table

_NUMERIC = re.compile(
    r"[-+]?(?:[0-9]{1,40}(?:[.,][0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,3})?"
)

_Place = tuple[Table, str]


def reconcile_names(tables: Iterable[Table]) -> None:
    domains: dict[str, list[_Place]] = defaultdict(list)
    for table in tables:
        for spec in table.spec.columns:
            if spec.kind is Kind.NAME and not spec.carried and spec.name in table.columns:
                domains[spec.names or spec.name].append((table, spec.name))
    for places in domains.values():
        _restore_typed(places)
        homes = [(table, column) for table, column in places if column in table.spec.defines]
        defined = {name for table, column in homes for name in table.columns[column] if name}
        for table, column in places:
            match_names(table, column, defined)
            if table.axis == column:
                _match_headers(table, column, defined)


def match_names(table: Table, column: str, known: set[str]) -> None:
    """Respell each unknown name that is the same number as exactly one known name."""
    used = {name for name in table.column(column) if name}
    if unknown := used - known:
        spellings = _by_value(known - used)
        twins = {name: spellings.get(_value(name), set()) for name in sorted(unknown)}
        _respell(table, column, {name: min(twin) for name, twin in twins.items() if len(twin) == 1})


def _match_headers(table: Table, column: str, known: set[str]) -> None:
    """Respell the names that head columns, which like any header may be in another letter case."""
    used, spellings = set(table.columns[column]), defaultdict(list)
    for name in known - used:
        spellings[_as_header(name)].append(name)
    twins = {name: spellings[_as_header(name)] for name in sorted(used - known)}
    _respell(table, column, {name: twin[0] for name, twin in twins.items() if len(twin) == 1})


def _as_header(name: str) -> str:
    return name.casefold().replace("_", " ")


def _restore_typed(places: list[_Place]) -> None:
    """Give a name that is stored as a number the spelling that it has where it was kept as text."""
    if not any(NumericName in set(map(type, table.columns[column])) for table, column in places):
        return
    typed = {
        name for table, column in places for name in table.columns[column] if type(name) is str
    }
    spellings = _by_value(typed)
    for table, column in places:
        names = table.columns[column]
        for index, name in enumerate(names):
            if type(name) is not NumericName:
                continue
            twins = sorted(spellings.get(_value(name), ())) or [str(name)]
            names[index] = str(name) if len(twins) > 1 else twins[0]
            if len(twins) > 1:
                problem = (
                    f"The number {name} may be the name {join_names(map(quote, twins), 'or')}."
                )
                table.fault(index, column, problem, "Format the cell as text, and type the name.")
            elif twins[0] != name:
                _notice(table, column, name, twins[0])


def _respell(table: Table, column: str, spelling: dict[str, str]) -> None:
    if spelling:
        table.columns[column] = [spelling.get(name, name) for name in table.columns[column]]
    for old, new in spelling.items():
        _notice(table, column, old, new)


def _notice(table: Table, column: str, old: str, new: str) -> None:
    table.notice(f"The {column} {old} was taken for {quote(new)}.")


def _by_value(names: Iterable[str]) -> dict[Decimal | None, set[str]]:
    spellings: dict[Decimal | None, set[str]] = defaultdict(set)
    for name in names:
        if (value := _value(name)) is not None:
            spellings[value].add(name)
    return spellings


def _value(name: str) -> Decimal | None:
    return Decimal(name.replace(",", ".")) if _NUMERIC.fullmatch(name) else None
