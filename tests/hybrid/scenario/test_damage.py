"""Whatever the reader is fed, it gives a scenario or a ScenarioError, within bounded memory."""

import subprocess
import sys
import zipfile
from datetime import date
from random import Random

import numpy as np
import pandas as pd
import pytest

from hybrid import Scenario, ScenarioError, load
from hybrid.scenario import examples
from sim_models.network.simulation import simulate
from tests.tables import BAKERY, CAFE, SHOP, rows_of, save_folder, save_workbook

SAMPLES = [rows_of(BAKERY), rows_of(CAFE)] * 3
SAMPLES += [rows_of(examples()[n]) for n in ("tiny", "dispatch", "season")]
ODD_TEXT = [
    *("", "0", "-1", "0.5", "1", "7", "1e-300", "1e14", "1e308", "1e999", "9" * 40, "nan", "inf"),
    *("-", "1,234", "1.234", "5%", "(3)", "#N/A", "=A1", '"', "a\nb", "\x00", "²", "Total", "yes"),
    *("pallet", "history", "poisson", "negative_binomial", "lognormal", "lost", "network"),
    *("forecast", "pack", "continue", "month", "today", "no"),
    *("01/02/2025", "0001-01-01", "9999-12-31", "2025-02-30", "Mar 2025", "45000", "20250320"),
]
ODD_VALUES = [0, -1.5, 1e300, 45000, True, date(2025, 3, 20), date(1900, 3, 1)]


def damaged(dice, odd):
    tables = {name: [list(row) for row in rows] for name, rows in dice.choice(SAMPLES).items()}
    for _ in range(dice.choice([1, 1, 1, 2, 4])):
        rows, others = (tables[dice.choice(list(tables))] for _ in range(2))
        row = dice.choice(rows)
        column = dice.randrange(len(row))
        match dice.randrange(12):
            case 0:
                rows.insert(dice.randrange(len(rows) + 1), list(row))
            case 1 if len(rows) > 1:
                rows.remove(row)
            case 2 if len(row) > 1:
                rows[:] = [line[:column] + line[column + 1 :] for line in rows]
            case 3:
                rows[:] = map(list, zip(*rows, strict=True))
            case 4:
                cell = dice.choice(odd)
                rows[1:] = [[*line[:column], cell, *line[column + 1 :]] for line in rows[1:]]
            case 5 | 6:
                row[column] = dice.choice(dice.choice(dice.choice([rows, others])))
            case _:
                row[column] = dice.choice(odd)
    return tables


def garble(path, dice):
    data = bytearray(path.read_bytes())
    at = dice.randrange(len(data))
    data[at : at + dice.choice([0, 1, 5, len(data)])] = dice.randbytes(dice.randrange(3))
    path.write_bytes(data)


def read_damaged(seed, folder):
    dice = Random(seed)
    if seed % 5 == 0:
        tables = damaged(dice, [*ODD_TEXT, *ODD_VALUES, None, np.inf, pd.NaT, 10**400, [1]] * 2)
        frames = {
            n: pd.DataFrame(rows, columns=top, dtype=object) for n, (top, *rows) in tables.items()
        }
        return Scenario.from_tables(**frames)
    if seed % 10 == 1:
        file = path = save_workbook(damaged(dice, ODD_TEXT + ODD_VALUES * 3), folder / "a.xlsx")
    else:
        path = save_folder(damaged(dice, ODD_TEXT), folder / str(seed), delimiter=dice.choice(",;"))
        file = dice.choice(sorted(path.iterdir()))
    if dice.random() < 0.2:
        garble(file, dice)
    return load(path)


def is_usable(seed, folder):
    try:
        scenario = read_damaged(seed, folder)
    except ScenarioError as error:
        assert error.faults
        assert all(fault.problem and fault.remedy for fault in error.faults)
        return False
    Scenario.from_tables(**scenario.tables)
    if scenario.kind == "network" and scenario.rules and scenario.model.periods < 100:
        assert np.isfinite(simulate(scenario.model, scenario.rules, 1, range(1)).costs).all()
    return True


def test_damaged_tables_give_a_scenario_that_runs_or_a_list_of_faults(tmp_path):
    assert 20 < sum(is_usable(seed, tmp_path) for seed in range(200)) < 180


CAPPED = """
import resource, sys, hybrid
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
for path in sys.argv[1:]:
    try:
        hybrid.load(path)
    except hybrid.ScenarioError as error:
        print(error.faults[0])
"""


def inflating_workbook(path):
    """A few megabytes that unpack to 2 GB."""
    save_workbook(rows_of(BAKERY), path)
    archive = zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/worksheets/sheet99.xml", "w") as part:
        for _ in range(200):
            part.write(b" " * 10**7)
    return path


def ragged_workbook(path):
    """Cells without addresses, in one long row and many short ones."""
    with zipfile.ZipFile(save_workbook({"settings": rows_of(BAKERY)["settings"]}, path)) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    rows = (b"<row>%b</row>" % (b"<c><v>1</v></c>" * n) for n in [16_000] + [1] * 100_000)
    with zipfile.ZipFile(path, "w") as book:
        more = b"".join(rows) + b"</sheetData>"
        for name, data in parts.items():
            book.writestr(name, data.replace(b"</sheetData>", more))
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_past_a_limit_refusal_is_clear_within_2_gb_and_20_seconds(tmp_path):
    many = "site,product\nVendor,Tea\nShop,Tea" + "".join(f"\nShop,P{n}" for n in range(998))
    corner = {"settings": [[lambda sheet, *_: sheet.write(1_048_575, 16_383, "stray")]]}
    folders = {
        "periods is 1,000,000,000; the limit is 100,000": {
            "settings": "setting,value\nperiods,1e9"
        },
        "lead_time is 1,000,000,000; the limit": {"lanes": SHOP["lanes"] + "e9"},
        "Stocks × periods is 10,000,000": {
            "settings": "setting,value\nperiods,1e4",
            "stocks": many,
        },
        "3,000,000 rows": {"demand": SHOP["demand"] + "\nShop,Tea,1" * 3_000_000},
        "Forecasts × periods is 1,996,000": {
            "settings": "setting,value\nperiods,2000",
            "stocks": many,
            "demand": "site,product,distribution"
            + "".join(f"\nShop,P{n},forecast" for n in range(998)),
            "history": "site,product,period,quantity\nShop,P0,0,1",
        },
        "history goes back": {"history": "site,product,period,quantity\nShop,Tea,-1e9,1"},
    }
    cases = {
        words: save_folder(SHOP | tables, tmp_path / str(number))
        for number, (words, tables) in enumerate(folders.items())
    }
    cases["unpacks to 2,000 MB"] = inflating_workbook(tmp_path / "inflating.xlsx")
    cases["1,048,576 rows and 16,384 columns"] = save_workbook(corner, tmp_path / "corner.xlsx")
    cases["100,006 rows and 16,000 columns"] = ragged_workbook(tmp_path / "ragged.xlsx")
    command = [sys.executable, "-X", "utf8", "-c", CAPPED, *cases.values()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    for words, message in zip(cases, done.stdout.splitlines(), strict=True):
        assert words in message
