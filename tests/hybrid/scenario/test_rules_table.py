"""Rules from another file, or from another week."""

import numpy as np
import pandas as pd
import pytest

from hybrid import ScenarioError
from hybrid.scenario.rules_table import move_rules, rules_table
from sim_models.network.rules import Rules
from tests.tables import SHOP, WEEKS, save_folder

NEXT_WEEK = WEEKS.replace("03-03", "03-10")


def read(scenario, text, folder):
    return scenario.read_rules_file(save_folder({"mine": text}, folder / "other") / "mine.csv")


def test_a_rules_file_follows_the_scenarios_conventions_and_gives_its_warnings(shop, tmp_path):
    scenario = shop(settings=f"{WEEKS}\ndate_order,day_first\ndecimal_mark,comma")
    text = "site;product;period;quantity;share\nShop;Tea;04/03/2025;1.500;60"
    table, [warning], _ = read(scenario, text, tmp_path)
    assert table.loc[2, ["period", "quantity"]].tolist() == ["2025-03-04", 1500]
    assert (warning.row, warning.column) == (2, "share")


def test_last_weeks_rules_are_refused(shop, tmp_path):
    text = "site,product,period,date,quantity\nShop,Tea,1,2025-03-03,5\nShop,Tea,2,2025-03-10,6"
    assert read(shop(settings=WEEKS), text, tmp_path)[0]["quantity"].tolist() == [5, 6]
    with pytest.raises(ScenarioError, match="--start") as raised:
        read(shop(settings=NEXT_WEEK), text, tmp_path)
    assert [(fault.row, fault.column) for fault in raised.value.faults] == [(2, "date")]


def test_rules_move_by_their_dates_and_names(shop):
    earlier = shop(settings=WEEKS, lanes="origin,destination,lane\nVendor,Shop,sea\nVendor,Shop,")
    rows = [("Vendor>Shop", period, 10 * period) for period in range(1, 5)] + [("sea", None, 1)]
    table = pd.DataFrame(rows, columns=["route", "period", "order_up_to"])
    later = shop(
        settings=f"{NEXT_WEEK}\nafter_horizon,continue",
        stocks=SHOP["stocks"].replace("\nShop", "\nVendor,Jam,,\nShop,Jam,,\nShop"),
        lanes=SHOP["lanes"],
    )
    otherwise = Rules.blank(later.planning_model)
    otherwise.order_up_to[:] = 7
    rules, notices = move_rules(earlier, table.assign(site="Shop", product="Tea"), later, otherwise)
    assert rules.order_up_to.tolist() == [[7] * 6, [20, 30, 40, 40, 40, 40]]
    assert len(notices) == 3


def test_a_level_with_an_end_is_one_undated_row_and_keeps_its_end_when_it_moves(shop):
    text = "site,product,period,order_up_to,quantity\nShop,Tea,4,,0\nShop,Tea,,30,"
    earlier = shop(settings=WEEKS, rules=text)
    table = rules_table(earlier.model, earlier.rules)
    cells = table[["period", "order_up_to", "quantity"]].fillna(-1)
    assert cells.to_numpy().tolist() == [[-1, 30, -1], [4, -1, 0]]
    later = shop(settings=NEXT_WEEK, rules=text)
    rules, _ = move_rules(earlier, table, later, Rules.blank(later.model))
    np.testing.assert_array_equal(rules.cells, earlier.rules.cells)
