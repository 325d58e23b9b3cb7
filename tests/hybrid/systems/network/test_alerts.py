"""Each alert, on a shop that sells 10 a period at a cost of 2, and waits two periods for goods."""

from datetime import date

import pandas as pd
import pytest

import hybrid
from hybrid.output.export.tables import next_receipts
from tests.shops import shop_tables
from tests.tables import CASES, SHOP, save_folder

COLUMNS = ["alert", "order", "period", "quantity", "value", "needed"]


def tables_with(initial, *receipts, level=30, **changes):
    tables = shop_tables(**changes)
    tables["stocks"].loc[1, "initial"] = initial
    tables["rules"] = tables["demand"][["site", "product"]].assign(order_up_to=level)
    if receipts:
        orders = pd.DataFrame(receipts, columns=["order", "period", "quantity"])
        tables["receipts"] = orders.assign(site="Shop", product="Tea")
    return tables


def alerts(tables, columns=COLUMNS):
    result = hybrid.simulate(hybrid.Scenario.from_tables(**tables), replications=40)
    return [tuple(row[name] for name in columns) for row in result.to_dict()["alerts"]]


def test_a_stock_that_lasts_until_its_orders_come_has_none():
    assert alerts(tables_with(10, ("PO-1", 2, 10))) == []


def test_it_runs_out_and_a_later_order_is_to_be_expedited():
    # 6 are short in period 2, at a shortage cost of 10. A new order would be there in period 3.
    assert alerts(tables_with(14, ("PO-1", 4, 4))) == [
        ("runs_out", None, 2, 6, 60, None),
        ("expedite", "PO-1", 4, 4, 40, 2),
    ]


def test_a_plan_that_asks_nothing_of_an_empty_warehouse_does_not_hide_it(tmp_path):
    """50 units last for 2.5 weeks, and PO-1 reaches the shop in week 5, so 30 sales are lost."""
    tables = {
        "settings": "setting,value\nperiods,8\nstart_date,2027-01-04\nperiod_length,week",
        "stocks": "site,product,initial,holding_cost,unmet,shortage_cost\n"
        "DC,Tea,30,0.2,,\nShop,Tea,20,0.1,lost,20",
        "lanes": "origin,destination,lead_time\nVendor,DC,4\nDC,Shop,1",
        "demand": "site,product,quantity\nShop,Tea,20",
        "receipts": "site,product,period,quantity,order\nDC,Tea,2027-01-29,60,PO-1",
    }
    result = hybrid.run(save_folder(SHOP | tables, tmp_path))
    rows = [(row["alert"], row["value"], row["due_date"]) for row in result.to_dict()["alerts"]]
    assert rows == [("runs_out", 600, None), ("expedite", 600, "2027-01-29")]
    assert date(2027, 1, 29) in next_receipts(result)["period"].tolist()


@pytest.mark.parametrize(("initial", "expected"), [(17, [("runs_out",)]), (23, [])])
def test_running_out_must_be_more_likely_than_not(initial, expected):
    # Two periods' demand is 20 ± 2.8, so the chances are 86% and 14%.
    assert alerts(tables_with(initial, sd=2), ["alert"]) == expected


def test_a_later_order_day_lengthens_the_wait():
    tables = tables_with(25)
    tables["lanes"]["first_order"] = 3
    assert alerts(tables) == [("runs_out", None, 3, 15, 150, None)]


def behind_an_empty_depot(initial, level):
    tables = tables_with(initial, level=level)
    depot = pd.DataFrame([{"site": "Depot", "product": "Tea"}])
    tables["stocks"] = pd.concat([tables["stocks"], depot])
    tables["lanes"] = pd.DataFrame(
        {"origin": ["Vendor", "Depot"], "destination": ["Depot", "Shop"], "lead_time": 2}
    )
    return tables


def test_a_shop_waits_for_its_empty_depot_too():
    # Nothing can reach the shop before period 5, and it has 25 for the 40 sold until then.
    assert alerts(behind_an_empty_depot(25, 30), ["alert", "site", "period", "value"]) == [
        ("runs_out", "Shop", 3, 150),
        ("runs_out", "Depot", 1, 150),
    ]


def test_an_empty_depot_is_no_alert_while_its_shops_have_enough():
    assert alerts(behind_an_empty_depot(45, 90)) == []


def test_early_orders_are_postponed_to_when_each_is_needed():
    assert alerts(tables_with(30, ("PO-1", 2, 20), ("PO-2", 3, 30), level=0)) == [
        ("postpone", "PO-2", 3, 30, 60, 6),
        ("postpone", "PO-1", 2, 20, 40, 4),
    ]


def test_an_order_is_needed_by_the_time_that_a_new_one_arrives():
    assert alerts(tables_with(40, ("PO-1", 3, 5), level=60)) == []


def test_an_overdue_order_is_chased_and_not_postponed():
    assert alerts(tables_with(20, ("PO-1", -1, 10))) == [("overdue", "PO-1", -1, 10, 20, None)]


def test_a_missed_target_comes_with_its_cause():
    tables = tables_with(20)
    tables["stocks"] = tables["stocks"].assign(unmet="lost", fill_rate_target=[None, 0.9])
    tables["lanes"]["capacity"] = 4
    # 20 + 4 × 4 of 60 are served, and the target is 54.
    [(alert, quantity, cause)] = alerts(tables, ["alert", "quantity", "cause"])
    assert (alert, cause) == ("under_target", "The lane Vendor>Shop was full.")
    assert quantity == pytest.approx(18)


def test_too_much_on_hand_and_more_to_come():
    excess, postpone = hybrid.simulate(CASES / "excess", replications=20).to_dict()["alerts"]
    assert (excess["alert"], excess["quantity"]) == ("excess", pytest.approx(5000 - 13 * 31, abs=1))
    assert [postpone[name] for name in COLUMNS] == ["postpone", "PO-1042", 5, 2000, 20_000, None]
