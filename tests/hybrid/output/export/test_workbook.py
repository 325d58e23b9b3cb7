"""The workbook for a colleague, and the template."""

from datetime import datetime

import openpyxl
import pytest

import hybrid
from hybrid.scenario import examples
from hybrid.scenario.registry import model_spec
from tests.commands import PRODUCT, SITE, VENDOR, oddly_named
from tests.tables import meaning


def rows(sheet):
    header, *body = sheet.values
    return [dict(zip(header, row, strict=True)) for row in body]


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """The shop has 20 and sells 10 a week. To reach 50 it orders 30 now, and 10 each week after."""
    tables = oddly_named()
    tables["settings"] = {"periods": 6, "start_date": "2026-03-02", "period_days": 7}
    tables["rules"] = tables["demand"][["site", "product"]].assign(order_up_to=50)
    path = tmp_path_factory.mktemp("plan") / "plan.xlsx"
    hybrid.simulate(hybrid.Scenario.from_tables(**tables)).export(path)
    return openpyxl.load_workbook(path)


def test_it_says_what_to_order_now(plan):
    (order,) = rows(plan["Order now"])
    assert (order["Action"], order["Ordered"], order["Date"]) == ("buy", 30, datetime(2026, 3, 2))
    assert (order["Product"], order["From"], order["Site"]) == (PRODUCT, VENDOR, SITE)


def test_later_periods_have_dates_amounts_and_ranges(plan):
    later = rows(plan["Later periods"])
    assert [row["Date"].day for row in later] == [9, 16, 23, 30, 6]
    assert {(r["Ordered, low"], r["Ordered"], r["Ordered, high"]) for r in later} == {(10, 10, 10)}


def test_the_summary_opens_with_the_answer(plan):
    # 80 are bought at 2, and the closing stocks are 10, 0, 20, 20, 20 and 20.
    assert "cost 250 over the horizon, and serve 100.0%" in plan["Summary"]["A2"].value
    assert rows(plan["Service"])[0]["Fill rate"] == 1
    assert rows(plan["Rules"])[0]["order_up_to"] == 50


def test_sheets_are_fit_to_read_and_hold_no_formula(plan):
    for sheet in plan:
        assert sheet.freeze_panes == "A2"
        assert not [cell for row in sheet.rows for cell in row if cell.data_type == "f"]
    assert plan["Service"]["D2"].number_format == "0.0%"
    assert plan["Service"].column_dimensions["A"].width > len(SITE)


def test_a_comparison_has_its_table_and_the_best_ones_sheets(command):
    command("compare tiny --methods simulate,once:mip --engine simpy --out both.xlsx")
    book = openpyxl.load_workbook("both.xlsx")
    assert rows(book["Comparison"])[0]["Cost"] == 290
    assert "quantity" in rows(book["Rules"])[0]


@pytest.mark.parametrize("example", examples())
def test_a_new_folder_or_workbook_means_the_same_as_its_example(command, example):
    original = hybrid.load(example)
    for path in ("mine", "mine.xlsx"):
        assert command(f"new {path} --example {example}").status == 0
        copy = hybrid.load(path)
        assert meaning(copy) == meaning(original)
        assert (copy.name, copy.warnings, copy.notices) == ("mine", (), original.notices)


def test_the_template_explains_every_column(command):
    command("new model.xlsx")
    book = openpyxl.load_workbook("model.xlsx")
    guide = " ".join(str(cell) for row in book["guide"].values for cell in row)
    for table in model_spec("network").tables:
        for column, cell in zip(table.columns, book[table.name][1], strict=True):
            assert cell.value == column.name
            assert column.about in cell.comment.text
            assert column.about in guide
