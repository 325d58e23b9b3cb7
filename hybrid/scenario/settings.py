"""The settings table, which says what the other tables are and how to read them."""

import codecs
from dataclasses import replace
from typing import Any

from hybrid.scenario.io.grid import as_list
from hybrid.scenario.parsing.cells import name_text, read_cells
from hybrid.scenario.parsing.conventions import Conventions
from hybrid.scenario.parsing.lookalikes import lookalike
from hybrid.scenario.registry import MODELS
from hybrid.scenario.tables.dates import DAY_FIRST, MONTH_FIRST
from hybrid.scenario.tables.numbers import COMMA, POINT
from hybrid.scenario.tables.schema import Column, Kind, TableSpec, choice, name
from hybrid.scenario.tables.spelling import quote, squash
from hybrid.scenario.tables.table import Row, Table

TABLE = TableSpec(
    "settings",
    "One row for each setting.",
    (name("setting", "The setting's name."), name("value", "Its value.")),
    required=True,
)
IDENTITY = (
    choice("model", "The kind of system that the tables describe.", *MODELS),
    name("name", "The scenario's name in results. Blank: its folder's or file's.", required=False),
)
READING_AIDS = (
    name(
        "encoding",
        "The code page of CSV files that are not Unicode, such as cp1251. Blank: detected.",
        required=False,
    ),
    Column(
        "decimal_mark",
        "Decides numbers like 1.234 where the table itself doesn't.",
        Kind.WORD,
        words=(POINT, COMMA),
    ),
    Column(
        "date_order",
        "Decides dates like 01/02/2025 where the table itself doesn't.",
        Kind.WORD,
        words=(DAY_FIRST, MONTH_FIRST),
    ),
)


def as_one_row(listing: Table, columns: tuple[Column, ...]) -> Table:
    """The unread settings as a table with a column for each, so that they are read like cells."""
    known = {squash(column.name): column.name for column in columns}
    table = Table(replace(TABLE, columns=columns), listing.findings, [0], dialect=listing.dialect)
    table.setting_rows[""] = listing.header_row
    for index, (title, value) in enumerate(_entries(listing)):
        if (setting := known.get(squash(title))) is None:
            continue
        if setting in table.columns:
            problem = f"The row repeats row {table.setting_rows[setting]}: both set {setting}."
            listing.fault(index, "setting", problem, "Keep one of the two.")
        else:
            table.columns[setting], table.setting_rows[setting] = [value], listing.numbers[index]
            if "%" in title:
                table.per_cent_headers.add(setting)
    return table


def read_first_settings(listing: Table) -> dict[str, Any]:
    """The settings that must be known before anything else is read; `model` is None if faulty."""
    table = read_cells(as_one_row(listing, IDENTITY + READING_AIDS), Conventions([], {}))
    found = {column.name: Row(table, 0)[column.name] for column in table.spec.columns}
    lengths = (value for title, value in _entries(listing) if squash(title) == "periodlength")
    found["period_length"] = squash(next(lengths, ""))  # it is checked with the model's settings
    if found["encoding"] and not _is_encoding(found["encoding"]):
        problem = f"{quote(found['encoding'])} is not an encoding."
        table.fault(0, "encoding", problem, "Write a code page such as cp1252, or nothing.")
        found["encoding"] = None
    return found | {"model": None} if "model" in table.spoiled else found


def report_unknown_and_missing(listing: Table, table: Table) -> None:
    known = {squash(column.name) for column in table.spec.columns}
    for index, (title, _) in enumerate(_entries(listing)):
        if squash(title) in known:
            continue
        problem = f"There is no setting {quote(title)}."
        like = lookalike(title, table.spec.columns, table.columns)
        if like and like.column.lenient:
            listing.warn(index, "setting", problem, like.remedy("delete the row"))
        elif like:
            listing.fault(index, "setting", problem, like.remedy("delete the row"))
            table.spoiled.add(like.column.name)
        else:
            listing.warn(index, "setting", problem, "It is not read; correct it or delete it.")
    for column in table.spec.columns:
        if column.required and column.name not in {*table.columns, *table.spoiled}:
            table.spoiled.add(column.name)
            if listing.complete:
                remedy = f"Add a row for it. {column.about}"
                problem = f"The setting {column.name} is missing."
                table.findings.fault(TABLE.name, None, "setting", problem, remedy)


def _entries(listing: Table) -> list[tuple[str, Any]]:
    if not (listing.complete and len(listing)):
        return []
    titles = map(name_text, as_list(listing.columns["setting"]))
    return list(zip(titles, as_list(listing.columns["value"]), strict=True))


def _is_encoding(label: str) -> bool:
    try:
        return codecs.encode("a", label).decode(label) == "a"
    except (LookupError, ValueError, TypeError, AttributeError):
        return False
