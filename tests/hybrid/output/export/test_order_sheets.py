"""A sheet that can be carried out, and next week's open orders."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import hybrid
from tests.tables import SHOP, WEEKS, save_folder

# The shop asks the depot for 25, of which it has 10. The depot buys 70, at the price for 50.
DEPOT = {
    "settings": WEEKS,
    "stocks": "site,product,initial\nMill,Tea,\nDepot,Tea,6\nShop,Tea,15",
    "products": "product,size,pack,description\nTea,0.5,10,=Green tea",
    "supply": "site,product,unit_cost,code\nMill,Tea,3,T-007",
    "price_breaks": "site,product,quantity,unit_cost\nMill,Tea,50,2.5",
    "lanes": "origin,destination,lead_time,vehicle_size\nMill,Depot,2,20\nDepot,Shop,1,",
    "demand": "site,product,quantity\nShop,Tea,10",
    "receipts": "site,product,period,quantity,order\nDepot,Tea,1,4,PO-1\nDepot,Tea,4,8,PO-2",
    "rules": "site,product,order_up_to\nDepot,Tea,63\nShop,Tea,40",
}


def rows(sheet, *headings):
    header, *body = sheet.values
    return [tuple(row[header.index(name)] for name in headings) for row in body]


def workbook(tables, folder):
    hybrid.simulate(save_folder(tables, folder / "scenario")).export(folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return workbook(DEPOT, tmp_path_factory.mktemp("depot"))


def test_todays_line_is_what_can_leave_and_the_rest_stands_apart(plan):
    assert plan.sheetnames[:4] == ["Alerts", "Order now", "PO Mill", "Must wait"]
    assert rows(plan["Order now"], "Leaves or starts", "Ordered", "Value", "Due") == [
        (70, 70, 175, datetime(2025, 3, 17)),
        (10, 25, 25, datetime(2025, 3, 10)),
    ]
    assert rows(plan["Must wait"], "Site", "Waiting", "Due") == [
        ("Shop", 15, datetime(2025, 3, 24))  # a week after the purchase is in
    ]


def test_a_vendors_sheet_has_its_code_price_size_and_vehicles(plan):
    headings = ("Vendor", "Code", "Description", "Quantity", "Packs", "Size", "Unit price", "Value")
    line, total, _, vehicles = rows(plan["PO Mill"], *headings)
    assert line == ("Mill", "T-007", "=Green tea", 70, 7, 35, 2.5, 175)
    assert plan["PO Mill"]["D2"].data_type == "s"
    assert total == ("Total", None, None, 70, 7, 35, None, 175)
    assert vehicles[0] == "To Depot: a size of 35 in 2 vehicles, the last 75% full."


def test_a_vendors_sheet_has_no_size_that_only_repeats_the_quantity(tmp_path):
    book = workbook(SHOP | {"rules": "site,product,quantity\nShop,Tea,10"}, tmp_path)
    headings = [cell.value for cell in book["PO Vendor"][1]]
    assert "Quantity" in headings
    assert "Size" not in headings


def test_any_vendors_name_gives_a_sheet_of_its_own(tmp_path):
    long = "Amalgamated Tea and Coffee Importers"
    vendors = ["A/B [x]'", "a:b  x", f"{long} East", f"{long} West"]
    tables = SHOP | {
        "stocks": [["site", "product"], *([site, "Tea"] for site in (*vendors, "Shop"))],
        "supply": [["site", "product"], *([vendor, "Tea"] for vendor in vendors)],
        "lanes": [["lane", "origin", "destination"], *([v, v, "Shop"] for v in vendors)],
        "rules": [["site", "product", "route", "quantity"]]
        + [["Shop", "Tea", vendor, 1] for vendor in vendors],
    }
    sheets = [sheet for sheet in workbook(tables, tmp_path) if sheet.title.startswith("PO ")]
    assert len({sheet["A2"].value for sheet in sheets}) == 4
    assert max(len(sheet.title) for sheet in sheets) == 31


@pytest.mark.parametrize("dated", [True, False])
def test_open_orders_are_next_weeks_receipts(tmp_path, dated):
    settings = WEEKS if dated else SHOP["settings"]
    folder = save_folder(DEPOT | {"settings": settings}, tmp_path / "depot")
    hybrid.simulate(folder).export(tmp_path / "out")
    next_week = {
        "settings": settings.replace("03-03", "03-10"),
        "receipts": Path(tmp_path, "out", "open_orders.csv").read_text(),
    }
    scenario = hybrid.load(save_folder(next_week, folder))
    _, depot, shop = scenario.model.stocks
    # PO-1 has come in, and the 15 that must wait are not under way.
    assert {order[:3] for order in depot.open_orders} == {("PO-2", 2, 8), (None, 1, 70)}
    assert [order[:3] for order in shop.open_orders] == [(None, 0, 10)]
    first = pd.read_csv(tmp_path / "out" / "open_orders.csv")["period"][0]
    assert first == ("2025-03-24" if dated else 3)


def test_a_vendor_that_may_fail_still_gets_the_whole_order(tmp_path):
    tables = SHOP | {
        "outages": "site,chance,duration\nVendor,30%,2",
        "rules": "site,product,quantity\nShop,Tea,10",
    }
    result = hybrid.simulate(save_folder(tables, tmp_path / "shop"), replications=30)
    [line] = result.table("orders_now").itertuples()
    assert line.released < line.ordered == 10
    assert (line.waiting, list(result.table("open_orders")["quantity"])) == (0, [10])
