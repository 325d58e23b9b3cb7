"""A bundled example to edit: as a folder, or as a workbook that explains every column."""

import csv
import math
import shutil
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from hybrid.core.errors import UsageError
from hybrid.core.files import filling
from hybrid.core.options import require_choice
from hybrid.output.export.book import HEADER, TITLE, WRAPPED, Book, annotate, put, write_book
from hybrid.output.export.targets import is_workbook, refuse_other_than_folder
from hybrid.scenario import examples, settings
from hybrid.scenario.io.sources import GUIDE_SHEET
from hybrid.scenario.registry import MODELS, model_spec
from hybrid.scenario.tables.schema import Column, Kind, ModelSpec, TableSpec

Rows = list[dict[str, str]]

_OPTIONAL = {"bg_color": "#DCE6F1", "font_color": "#1F3A5F", "valign": "vcenter"}
_GUIDE_WIDTH = 100
_LAST_ROW = 1_048_575
_HOW_TO = (
    "Each sheet is a table. Replace the example's rows with your own; a sheet that you don't need "
    "can stay empty.",
    "Dark headers are required, light ones optional. Point at a header to read what it means.",
    "`hybrid check` on this file says what was understood, and `hybrid run` plans with it.",
)


def copy_example(name: str, path: Path) -> None:
    require_choice("example", name, examples())
    source, path = examples()[name], path.expanduser()
    if path.exists() and (is_workbook(path) or not path.is_dir() or any(path.iterdir())):
        raise UsageError(f"'{path}' exists already, and was left as it is. Choose another path.")
    if is_workbook(path):
        _write_template({file.stem: _rows(file) for file in source.glob("*.csv")}, path)
        return
    refuse_other_than_folder(path)
    with filling(path) as draft:
        for file in source.glob("*.csv"):
            shutil.copyfile(file, draft / file.name)
        _drop_name(draft / "settings.csv")


def _rows(file: Path) -> Rows:
    with file.open(encoding="utf-8", newline="") as lines:
        return list(csv.DictReader(lines))


def _drop_name(file: Path) -> None:
    """Remove the setting `name`, so that a copy goes by the name of its own folder."""
    lines = file.read_bytes().splitlines(keepends=True)
    file.write_bytes(b"".join(line for line in lines if not line.startswith(b"name,")))


def _write_template(tables: dict[str, Rows], path: Path) -> None:
    given = {row["setting"]: row["value"] for row in tables["settings"] if row["setting"] != "name"}
    model = model_spec(given.get("model", MODELS[0]))
    with write_book(path) as book:
        _write_guide(book, model)
        _write_settings(book, model, given)
        for spec in sorted(model.tables, key=lambda spec: spec.name not in tables):
            _write_table(book, spec, tables.get(spec.name, []))


def _write_guide(book: Book, model: ModelSpec) -> None:
    sheet = book.sheet(GUIDE_SHEET)
    sheet.hide_gridlines(2)
    for column, width in enumerate((26, _GUIDE_WIDTH, 16, 30)):
        sheet.set_column(column, column, width)
    put(sheet, 0, 0, f"A {model.name} scenario for hybrid-simopt", book.style(**TITLE))
    for row, sentence in enumerate(_HOW_TO, 1):
        put(sheet, row, 0, sentence)
    listed = [(settings.TABLE, _all_settings(model))] + [(t, t.columns) for t in model.tables]
    for spec, columns in listed:
        row += 2
        for column, text in enumerate((spec.name, spec.about, "if blank", "unit")):
            put(sheet, row, column, text, book.style(**HEADER))
        for each in columns:
            row += 1
            put(sheet, row, 0, each.name, book.style(bold=each.required, valign="top"))
            put(sheet, row, 1, _about(each), book.style(**WRAPPED))
            sheet.set_row(row, 15 * math.ceil(len(_about(each)) / _GUIDE_WIDTH))
            put(sheet, row, 2, _default_text(each), book.style(valign="top"))
            put(sheet, row, 3, each.unit, book.style(valign="top"))


def _all_settings(model: ModelSpec) -> tuple[Column, ...]:
    return (*model.settings, *settings.IDENTITY, *settings.READING_AIDS)


def _write_settings(book: Book, model: ModelSpec, given: dict[str, str]) -> None:
    sheet = book.sheet(settings.TABLE.name)
    sheet.set_column(0, 1, 26)
    sheet.freeze_panes(1, 0)
    for place, column in enumerate(settings.TABLE.columns):
        put(sheet, 0, place, column.name, book.style(**HEADER))
        annotate(sheet, 0, place, column.about)
    for row, each in enumerate((*model.settings, *settings.IDENTITY), 1):
        put(sheet, row, 0, each.name, book.style(bold=each.required))
        annotate(sheet, row, 0, _note(each))
        style = book.style(align="left", num_format=_format(each))
        sheet.write_blank(row, 1, None, style)
        put(sheet, row, 1, _value(each, given.get(each.name, "")), style)


def _write_table(book: Book, spec: TableSpec, rows: Rows) -> None:
    sheet = book.sheet(spec.name)
    sheet.freeze_panes(1, 0)
    for place, column in enumerate(spec.columns):
        cells = [row.get(column.name, "") for row in rows]
        style = book.style(num_format=_format(column))
        sheet.set_column(
            place, place, max(12, *(len(text) + 3 for text in (column.name, *cells))), style
        )
        put(sheet, 0, place, column.name, book.style(**(HEADER if column.required else _OPTIONAL)))
        annotate(sheet, 0, place, _note(column))
        for row, cell in enumerate(cells, 1):
            put(sheet, row, place, _value(column, cell), style)
        if column.kind in (Kind.WORD, Kind.FLAG):
            choices = {"validate": "list", "source": list(column.words or ("yes", "no"))}
            sheet.data_validation(1, place, _LAST_ROW, place, choices)


def _format(column: Column) -> str:
    """A column's number format. Names are text, so that a spreadsheet leaves 007 as it is typed."""
    return {Kind.NAME: "@", Kind.DATE: "yyyy-mm-dd"}.get(column.kind, "General")


def _value(column: Column, text: str) -> Any:
    with suppress(ValueError):
        if column.kind is Kind.DATE:
            return date.fromisoformat(text)
        if column.kind is not Kind.NAME:
            return float(text)
    return text


def _about(column: Column) -> str:
    if column.kind is Kind.FLAG:
        return f"{column.about} Write yes or no."
    unnamed = [word for word in column.words if word not in column.about]
    return f"{column.about} Choices: {', '.join(column.words)}." if unnamed else column.about


def _default_text(column: Column) -> str:
    default = column.default
    if column.required:
        return "required"
    if isinstance(default, bool):
        return "yes" if default else "no"
    if isinstance(default, float):
        return "unlimited" if math.isinf(default) else f"{default:g}"
    return "" if default is None else str(default)


def _note(column: Column) -> str:
    if column.required:
        return f"{_about(column)} Required."
    return (
        f"{_about(column)} Blank: {blank}." if (blank := _default_text(column)) else _about(column)
    )
