"""Every bundled example means the same, however it is saved."""

import csv
import re
from datetime import date
from functools import cache

import pandas as pd
import pytest

from hybrid import Scenario, load
from hybrid.scenario import examples
from hybrid.scenario.registry import model_spec
from hybrid.scenario.tables.schema import Kind
from tests.tables import BAKERY, CAFE, NUMBER, meaning, rows_of, save_folder, save_workbook

FOLDERS = examples() | {"bakery": BAKERY, "cafe": CAFE}
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@cache
def original(name):
    return load(FOLDERS[name])


def respelt(name, number=str, day=str, word=str):
    """The tables, with each number, date and keyword passed through a function."""
    kinds = {
        (table.name, column.name): column.kind
        for table in model_spec(original(name).kind).tables
        for column in table.columns
    }

    def cell(table, column, text):
        kind = kinds.get((table, column))
        if ISO_DATE.fullmatch(text):
            return day(date.fromisoformat(text))
        if NUMBER.fullmatch(text) and kind is not Kind.NAME:
            return number(text)
        keyword = kind in (Kind.WORD, Kind.FLAG) or (table, column) == ("settings", "setting")
        return word(text) if keyword else text

    return {
        table: [
            header,
            *([cell(table, *pair) for pair in zip(header, r, strict=True)] for r in rows),
        ]
        for table, (header, *rows) in rows_of(FOLDERS[name]).items()
    }


def grouped(text, thousands, decimal):
    whole, _, fraction = text.partition(".")
    digits = re.sub(r"(?<=\d)(?=(\d{3})+$)", thousands, whole)
    return f"{digits}{decimal}{fraction:0<4}"


def loosely(text):
    return f" {text.replace('_', ' ').title()} "


def untidy(name):
    """A title, an empty first column, a column of notes, empty rows and trailing separators."""
    return {
        loosely(table).strip(): [
            ["Exported on 3 May, by the planning office"],
            [],
            ["", *map(loosely, header), "Remarks", ""],
            *(line for row in rows for line in (["", *row, "seen, ok", ""], [""] * 4)),
        ]
        for table, (header, *rows) in respelt(name, word=loosely).items()
    } | {"Read me": [["Nothing here is a table."]]}


def wide(name):
    tables = respelt(name)
    for table in {"demand", "history"} & tables.keys():
        header, *rows = tables[table]
        if header == ["site", "product", "period", "quantity"] and all(row[2] for row in rows):
            frame = pd.DataFrame(rows, columns=header)
            frame = frame.pivot(index=header[:2], columns="period", values="quantity")
            frame = frame.fillna("").reset_index()
            tables[table] = [list(frame), *frame.to_numpy().tolist()]
    return tables


def dated(spelling):
    return lambda name: respelt(name, day=lambda day: day.strftime(spelling))


def numbered(spell):
    return lambda name: respelt(name, number=spell)


FORMS = {
    "UTF-8 with a mark": (respelt, {"encoding": "utf-8-sig"}),
    "UTF-16 with tabs": (respelt, {"encoding": "utf-16", "delimiter": "\t", "suffix": ".txt"}),
    "UTF-16 without a mark": (respelt, {"encoding": "utf-16-be"}),
    "Windows code page": (respelt, {"encoding": "cp1252", "suffix": ".CSV"}),
    "old Mac line ends": (respelt, {"lineterminator": "\r", "quoting": csv.QUOTE_ALL}),
    "decimal commas": (numbered(lambda text: text.replace(".", ",")), {"delimiter": ";"}),
    "1.234,5": (numbered(lambda text: grouped(text, ".", ",")), {"delimiter": ";"}),
    "1 234,5": (numbered(lambda text: grouped(text, "\u202f", ",")), {}),
    "1,234.5": (numbered(lambda text: grouped(text, ",", ".")), {}),
    "currency": (numbered(lambda text: f"${text}" if "." in text else text), {}),
    "per cent": (numbered(lambda text: f"{text}e2%" if "." in text else text), {}),
    "day first": (dated("%d/%m/%Y"), {}),
    "month first": (dated("%m/%d/%y"), {}),
    "month's name": (dated("%a, %d %b %Y 00:00"), {}),
    "untidy": (untidy, {"delimiter": ";"}),
    "wide": (wide, {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_folder_in_any_form(form, tmp_path):
    tables, options = FORMS[form]
    for name in FOLDERS:
        saved = load(save_folder(tables(name), tmp_path / name, **options))
        assert meaning(saved) == meaning(original(name)), name


@pytest.mark.parametrize(
    "tables",
    [respelt, untidy, wide, lambda name: respelt(name, number=float, day=lambda day: day)],
    ids=["text", "untidy", "wide", "numbers and dates"],
)
def test_a_workbook_in_any_form(tables, tmp_path):
    for name in FOLDERS:
        saved = load(save_workbook(tables(name), tmp_path / f"{name}.xlsx"))
        assert meaning(saved) == meaning(original(name)), name


@pytest.mark.parametrize("name", FOLDERS)
def test_dataframes(name):
    scenario = original(name)
    assert not scenario.warnings
    assert meaning(Scenario.from_tables(**scenario.tables)) == meaning(scenario)
    options = {"keep_default_na": False, "na_values": ""}
    frames = {path.stem: pd.read_csv(path, **options) for path in FOLDERS[name].glob("*.csv")}
    assert meaning(Scenario.from_tables(**frames)) == meaning(scenario)
