"""Scenarios as rows of text, to be edited and saved in any form."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pytest
import xlsxwriter

from hybrid import ScenarioError, load
from sim_models.network.model import Network
from tests.paths import SCENARIOS

BAKERY = SCENARIOS / "bakery"  # has most tables, dates, accents, and names that look like numbers
CAFE = SCENARIOS / "cafe"  # has the rest: a forecast, packs, customer orders, outages
CASES = SCENARIOS / "cases"
NUMBER = re.compile(r"-?\d+(\.\d+)?")
SHOP = {
    "settings": "setting,value\nperiods,4",
    "stocks": "site,product,holding_cost,shortage_cost\nVendor,Tea,,\nShop,Tea,1,10",
    "supply": "site,product,unit_cost\nVendor,Tea,2",
    "lanes": "origin,destination,lead_time\nVendor,Shop,1",
    "demand": "site,product,quantity\nShop,Tea,10",
}
WEEKS = "setting,value\nperiods,4\nstart_date,2025-03-03\nperiod_days,7"


def rows_of(folder):
    return {
        path.stem: list(csv.reader(path.read_text("utf-8").splitlines()))
        for path in sorted(folder.glob("*.csv"))
    }


def save_folder(tables, folder, encoding="utf-8", suffix=".csv", **dialect):
    """A table is a list of rows, or the file's text or bytes."""
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        if isinstance(table, list):
            text = io.StringIO()
            csv.writer(text, **dialect).writerows(table)
            table = text.getvalue()
        if table is not None:
            data = table.encode(encoding) if isinstance(table, str) else table
            (folder / f"{name}{suffix}").write_bytes(data)
    return folder


def save_workbook(tables, path):
    """Text is stored as text; a function in a cell is given the sheet, the row and the column."""
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if callable(cell):
                        cell(sheet, number, column)
                    elif cell != "":
                        write = sheet.write_string if isinstance(cell, str) else sheet.write
                        write(number, column, cell)
    return path


def meaning(scenario):
    """All that decides a result, in a form that can be compared."""
    model, rules = scenario.model, scenario.rules
    if not isinstance(model, Network):
        return repr(model), repr(rules)
    # Forecast errors compare by identity; the mean and sd beside them tell forecasts apart.
    stocks = [
        replace(
            s, demand=[replace(each, errors=None) if each.errors else each for each in s.demand]
        )
        for s in model.stocks
    ]
    parts = model.periods, stocks, model.routes, model.lanes, model.resources, model.sites
    parts += model.outages, model.whole_units, model.continues
    return parts, rules and np.nan_to_num(rules.cells, nan=-1e99).tolist()


def faults(path):
    with pytest.raises(ScenarioError) as raised:
        load(path)
    return raised.value.faults


def said(scenario):
    """Its warnings and its notices, each as one text."""
    return "\n".join(map(str, scenario.warnings)), "\n".join(scenario.notices)


def with_column(table, header):
    """One of the shop's tables, with a further column of nines."""
    top, *rows = SHOP[table].splitlines()
    return {table: "\n".join([f"{top},{header}", *(f"{row},9" for row in rows)])}


def case(name, folder, **tables):
    """One of the cases, with some of its tables replaced."""
    return load(save_folder(rows_of(CASES / name) | tables, folder))
