"""Names stay as typed, through code pages, workbooks and exported rules."""

import csv
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid import Scenario, load
from hybrid.scenario import escape_cell, read_table_file
from hybrid.scenario.rules_table import read_rules, rules_table
from hybrid.scenario.tables.spelling import tidy
from sim_models.network.rules import Rules
from tests.generated import generate, rules_of_every_family
from tests.tables import BAKERY, SHOP, faults, meaning, rows_of, save_folder, save_workbook

HOSTILE = "=1+1<img src=x onerror=alert(1)></script>"


def shop_called(name):
    rows = {table: list(csv.reader(text.splitlines())) for table, text in SHOP.items()}
    return {
        table: [[name if cell == "Shop" else cell for cell in row] for row in lines]
        for table, lines in rows.items()
    }


@pytest.mark.parametrize("name", ["007", "NA", "1e5", "null", "Total", "1,5", "東京", HOSTILE])
def test_a_name_stays_as_typed(name, tmp_path):
    tables = shop_called(name)
    for path in save_folder(tables, tmp_path / "a"), save_workbook(tables, tmp_path / "a.xlsx"):
        assert load(path).model.stocks[1].site == name


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Café Köln", "cp1252"),
        ("Склад Москва", "cp1251"),
        ("Łódź Śródmieście", "cp1250"),
        ("東京の倉庫", "cp932"),
        ("上海仓库", "gbk"),
        ("서울 창고", "cp949"),
    ],
)
def test_a_code_page_is_found_from_the_other_files_or_named_in_the_settings(name, page, tmp_path):
    tables = shop_called(name)
    save_folder(tables, tmp_path, page)
    save_folder({"settings": f"{SHOP['settings']}\nencoding,{page}"}, tmp_path)
    assert load(tmp_path).model.stocks[1].site == name
    scenario = load(save_folder({each: tables[each] for each in ("settings", "stocks")}, tmp_path))
    assert scenario.model.stocks[1].site == name
    assert f"read in the code page {page}" in scenario.notices[0]


@pytest.mark.parametrize("sheet", ["stocks", "rules"])
def test_a_name_that_became_a_number_in_one_sheet_still_matches(sheet, tmp_path):
    tables, numbers = rows_of(BAKERY), {"007": 7, "1e5": 100_000}
    tables[sheet] = [[numbers.get(cell, cell) for cell in row] for row in tables[sheet]]
    assert meaning(load(save_workbook(tables, tmp_path / "a.xlsx"))) == meaning(load(BAKERY))


def with_formula(tmp_path, stored):
    tables = shop_called("Shop")
    tables["stocks"][2][2] = lambda sheet, *at: sheet.write_formula(*at, "=1/3", None, stored)
    return save_workbook(tables, tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("stored", "words"), [("#DIV/0!", "error '#DIV/0!'"), ("", "without a"), (0, "without a")]
)
def test_an_error_or_a_formula_without_a_value_is_never_a_blank(stored, words, tmp_path):
    [fault] = faults(with_formula(tmp_path, stored))
    assert (fault.table, fault.row, fault.column) == ("stocks", 3, "holding_cost")
    assert words in fault.problem


def test_a_formulas_stored_value_is_read(tmp_path):
    assert load(with_formula(tmp_path, 0.25)).model.stocks[1].holding_cost == 0.25


def test_a_workbook_cut_short_is_refused(tmp_path):
    with zipfile.ZipFile(with_formula(tmp_path, 1)) as whole:
        parts = {name: whole.read(name) for name in whole.namelist()}
    with zipfile.ZipFile(tmp_path / "cut.xlsx", "w") as cut:
        for name, data in parts.items():
            cut.writestr(name, data[: len(data) // 2] if "sheet2" in name else data)
    assert "damaged" in faults(tmp_path / "cut.xlsx")[0].problem


def exported_and_read(network, rules, folder):
    table = rules_table(network, rules).astype(object)
    rows = [
        [
            escape_cell(cell) if isinstance(cell, str) else "" if pd.isna(cell) else cell
            for cell in r
        ]
        for r in table.to_numpy()
    ]
    assert not any(cell[:1] in tuple("=+-@") for row in rows for cell in row[:3])
    path = save_folder({"rules": [list(table), *rows]}, folder) / "rules.csv"
    return read_rules(network, read_table_file(path, "rules"))


@settings(max_examples=60)
@given(
    name=st.sampled_from([HOSTILE, '="007"', "'=x", "-5"]) | st.text("=+-@'\",;0a \n", min_size=1)
)
def test_a_name_like_a_formula_is_exported_as_text_and_read_back(name, tmp_path_factory):
    tables = shop_called(tidy(name) or "=") | {"rules": [["site", "product", "quantity"]]}
    tables["rules"].append([tidy(name) or "=", "Tea", 5])
    frames = {table: pd.DataFrame(rows, columns=top) for table, (top, *rows) in tables.items()}
    scenario = Scenario.from_tables(**frames)
    rules = exported_and_read(scenario.model, scenario.rules, tmp_path_factory.mktemp("out"))
    assert rules.quantity.tolist() == [[5] * 4]


@pytest.mark.parametrize("seed", range(10))
def test_exported_rules_read_back_to_the_last_bit(seed, tmp_path):
    network = generate(seed)
    rules = rules_of_every_family(network, seed)
    rules.order_up_to[:] /= 7
    idle = np.isnan(rules.order_up_to) & np.isnan(rules.quantity) & np.isnan(rules.cover_periods)
    idle &= np.isnan(rules.fill_level)
    rules.cells[idle] = Rules.blank(network).cells[idle]
    np.testing.assert_array_equal(exported_and_read(network, rules, tmp_path).cells, rules.cells)
