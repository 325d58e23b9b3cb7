"""The manual's tables are the reader's."""

import re

from hybrid import load
from sim_models.network.simulation import simulate
from tests import scenario_page
from tests.paths import ROOT
from tests.tables import save_folder


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_every_column_is_in_the_manual():
    assert page("reference/tables.md") == scenario_page.page(), "Run python -m tests.scenario_page"


def test_the_tables_that_set_up_an_inventory_bank_load(tmp_path):
    text = page("how-to/inventory-bank.md")
    shown = re.findall(r"\*\*`(\w+).csv`\*\*.*?```csv\n(.*?)```", text, re.S)
    vendors = "site,product\nEast,Soap\nEast,Shampoo\nWest,Soap"
    rest = {
        "settings": "setting,value\nperiods,30",
        "stocks": f"{vendors}\nDepot,Soap\nDepot,Shampoo",
        "supply": vendors,
    }
    scenario = load(save_folder(dict(shown) | rest, tmp_path))
    assert scenario.rules.share[:, 0].tolist() == [0.6, 1, 0.4]
    assert [scenario.model.loading_unit(route) for route in range(3)] == [16, 40, 16]
    assert scenario.model.stocks[3].history == (96, 104, 91)


def test_the_tiny_example_costs_what_the_manual_works_out_by_hand():
    scenario = load("tiny")
    outcome = simulate(scenario.model, scenario.rules, 1, range(1), paths=True)
    assert outcome.paths.net_stock[0, 1].tolist() == [5, -5, 5, -5]
    assert (outcome.costs[0], outcome.served.sum(), outcome.demand.sum()) == (290, 40, 50)
