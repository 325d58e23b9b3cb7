from pathlib import Path

import openpyxl
import pandas as pd

import hybrid
from hybrid.output.text import words
from tests.commands import command
from tests.shops import saved, shop, shop_tables

__all__ = ["command"]


def test_the_answer_states_the_saving_on_the_users_own_rules():
    tables = shop().tables
    tables["rules"] = tables["demand"][["site", "product"]].assign(quantity=20)
    result = hybrid.run(hybrid.Scenario.from_tables(**tables), loop="once", engine="simpy")
    # At best 40 are bought at 2 and 10 held once. At the start, 120 are bought and 110 held.
    assert words.answer(result) == [
        "These rules cost 90 over the horizon, and serve 100.0% of demand on time.",
        "They save 260 (74.3%) against your own rules, which cost 350.",
    ]


def everywhere(command):
    """The last run's text in the terminal, the report and the workbook."""
    command("report")
    command("export --out plan.xlsx")
    cells = (cell for row in openpyxl.load_workbook("plan.xlsx")["Summary"].values for cell in row)
    page = Path("report.html").read_text("utf-8").split('<div class="tab"')[1]
    return command("show").out, page, " ".join(map(str, cells))


def test_a_gain_on_derived_rules_is_no_saving(command):
    ran = command("run --loop once --json", saved(shop_tables(), Path("shop"))).json
    assert (ran["baseline"], ran["saving"]["mean"] > 0) == ("derived", True)
    for text in everywhere(command):
        assert "sav" not in text.lower()
        assert "rules that we derived" in text


def test_warnings_and_a_stock_run_down_stand_beside_the_result(command):
    tables = shop_tables()
    tables["stocks"] = tables["stocks"].assign(shortage_cost=[None, 1], unmet=[None, "lost"])
    [warning] = command("run --loop once --json", saved(tables, Path("shop"))).json["warnings"]
    assert (warning["table"], warning["column"]) == ("stocks", "shortage_cost")
    for text in everywhere(command):
        assert "Warning: stocks, row 3, column shortage_cost" in text
        assert "run the stock down, from 40 to 0 in value by the last period" in text
        assert "leaves out the 40 that this uses up" in text


def test_a_business_that_goes_on_has_a_stock_change_and_no_such_caution(command):
    tables = shop_tables()
    tables["settings"] = pd.DataFrame(
        {"setting": ["periods", "after_horizon"], "value": [6, "continue"]}
    )
    tables["rules"] = tables["demand"][["site", "product"]].assign(quantity=15)
    # 90 are bought at 2 and 60 sold, so the stock gains 60 in value.
    shown = command("simulate", saved(tables, Path("shop"))).out
    assert "stock change -60 Stock change is" in " ".join(shown.split())
    assert not any("run the stock down" in text for text in everywhere(command))
