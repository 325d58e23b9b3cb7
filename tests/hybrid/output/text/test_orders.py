"""The order sheet, in the terminal and in exports."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.commands import command
from tests.shops import saved, shop_tables
from tests.tables import save_folder

__all__ = ["command"]

WEEKS = "setting,value\nperiods,6\nstart_date,{}\nperiod_days,7\n"


@pytest.fixture
def bakery(command):
    """It buys from two vendors, bakes, and ships to a kiosk. The rows are in no helpful order."""
    tables = {
        "settings": WEEKS.format("2026-03-02"),
        "stocks": "site,product,initial\nKiosk,Bread,0\nBakery,Bread,9\nBakery,Flour,8\n"
        "Bakery,Milk,0\nBakery,Salt,0\nMill,Flour,\nMill,Salt,\nDairy,Milk,\n",
        "supply": "site,product,unit_cost\nMill,Flour,2\nMill,Salt,0.5\nDairy,Milk,1\n",
        "lanes": "origin,destination,lead_time\nBakery,Kiosk,0\nMill,Bakery,2\nDairy,Bakery,1\n",
        "production": "site,product,unit_cost\nBakery,Bread,1\n",
        "bom": "product,component\nBread,Flour\n",
        "demand": "site,product,quantity\nKiosk,Bread,4\n",
        "rules": "site,product,quantity\nKiosk,Bread,4\nBakery,Bread,4\nBakery,Flour,10\n"
        "Bakery,Milk,7\nBakery,Salt,6\n",
    }
    Path("bakery").mkdir()
    for name, text in tables.items():
        Path("bakery", f"{name}.csv").write_text(text)
    return "bakery"


def test_orders_come_first_by_vendor_then_transfers_then_production(command, bakery):
    ran = command(f"simulate {bakery}").out
    shown = command("show").out
    assert "To order on 2026-03-02: 2 purchase orders worth 30.00, 1 transfer, 1 " in shown
    titles = ["Purchase order: Dairy", "Purchase order: Mill", "Transfers from", "Production at"]
    for text in (ran, shown):
        places = [text.index(title) for title in (*titles, "Cost by kind")]
        assert places == sorted(places)
        assert "Flour Bakery 8 0 10 4.5 2026-03-16 2.00 20.00" in " ".join(text.split())
        assert "Total 16 23.00" in " ".join(text.split())


def test_alerts_come_first_and_a_transfer_shows_what_can_leave(command, bakery):
    rules = Path(bakery, "rules.csv")
    rules.write_text(rules.read_text().replace("Kiosk,Bread,4", "Kiosk,Bread,20"))
    Path(bakery, "receipts.csv").write_text("site,product,period,quantity\nBakery,Salt,0,2\n")
    ran = command(f"simulate {bakery}").out
    for text in (ran, command("show").out):
        assert text.startswith("Alerts, by the money at stake")
        # The bakery has 9, and bakes 4.
        assert "Bread Kiosk 0 0 13 " in " ".join(text.split())
        assert "Bread Kiosk Bakery 20 7 " in " ".join(text.partition("Must wait")[2].split())
    command("report")
    page = Path("report.html").read_text("utf-8")
    assert page.index("<h2>Alerts") < page.index("<h2>Orders") < page.index("<h3>Must wait")


def test_many_lists_of_transfers_hide_no_production_order(command):
    hubs = [f"Hub {number}" for number in range(6)]
    tables = {
        "settings": "setting,value\nperiods,1",
        "stocks": [["site", "product", "initial"], *([site, "Tea", 5] for site in [*hubs, "Shop"])],
        "lanes": [["lane", "origin", "destination"], *([hub, hub, "Shop"] for hub in hubs)],
        "production": "site,product,process\nShop,Tea,Brew",
        "rules": [["site", "product", "route", "quantity"]]
        + [["Shop", "Tea", route, 1] for route in [*hubs, "Brew"]],
    }
    ran = command("simulate", save_folder(tables, Path("hubs"))).out
    assert "has 2 more such lists" in ran
    assert "Production at Shop" in ran


def test_a_buyers_screen_leaves_the_method_to_show(command):
    said = command("run tiny --iterations 1")
    shown = command("show").out
    for word in ("hybrid:lp", "Iterations", "replication", "Stopped", "iteration"):
        assert word not in said.out + said.err
        assert word in shown


def test_the_workbook_has_the_orders_with_their_totals(command, bakery):
    command(f"simulate {bakery} --out plan.xlsx")
    header, *lines = openpyxl.load_workbook("plan.xlsx")["Order now"].values
    sheet = pd.DataFrame(lines, columns=header)
    assert list(sheet["Action"]) == ["buy", "buy", "buy", "Total", "ship", "make"]
    assert list(sheet["Value"]) == [7, 20, 3, 23, 4 * 3, 4 * 3]


def test_nothing_to_order_is_said_in_words_and_the_file_has_its_header(command):
    tables = shop_tables()
    tables["rules"] = tables["demand"][["site", "product"]].assign(order_up_to=20)
    assert "Nothing to order" in command("simulate --out out", saved(tables, Path("full"))).out
    assert command("show").out.startswith("Nothing to order in period 1.")
    assert Path("out/orders_now.csv").read_text().split() == [
        "action,site,product,route,origin,ordered,released,pallets,"
        "on_hand,on_order,cover,due,packs,value,demand,safety_stock,position,adjustment,reason,"
        "waiting,released_due,waiting_due,unit_price,size,description,code"
    ]
    assert Path("out/alerts.csv").read_text().split() == [
        "alert,site,product,order,period,quantity,value,needed,cause,due_date,expiry_date"
    ]
    command("export --out plan.xlsx")
    assert "Nothing to order" in openpyxl.load_workbook("plan.xlsx")["Order now"]["A2"].value
    command("report")
    assert "Nothing to order in period 1." in Path("report.html").read_text("utf-8")


def test_exported_periods_have_the_first_days_of_calendar_months(command):
    tables = shop_tables(periods=3)
    tables["rules"] = pd.DataFrame(
        {"site": "Shop", "product": "Tea", "period": [1, 3], "quantity": [1, 2]}
    )
    shop = saved(tables, Path("shop"))
    settings = "setting,value\nperiods,3\nstart_date,2026-01-01\nperiod_length,month\n"
    Path("shop/settings.csv").write_text(settings)
    cost = command("simulate --out out --json", shop).json["cost"]
    rules = pd.read_csv("out/rules.csv")
    assert rules[["period", "date"]].to_numpy().tolist() == [[1, "2026-01-01"], [3, "2026-03-01"]]
    assert list(pd.read_csv("out/orders_now.csv")["due"]) == ["2026-03-01"]
    assert list(pd.read_csv("out/shortages.csv")["worst_date"]) == ["2026-03-01"]
    assert command("simulate --rules out/rules.csv --json", shop).json["cost"] == cost


def test_next_weeks_run_lists_the_orders_that_changed(command):
    shop = saved(shop_tables(), Path("shop"))
    Path("shop/settings.csv").write_text(WEEKS.format("2026-03-02"))
    command("run --loop once", shop)
    # It planned 10 a week. A week on, 14 were sold and not 10, so 4 more are needed.
    Path("shop/settings.csv").write_text(WEEKS.format("2026-03-09"))
    Path("shop/receipts.csv").write_text("site,product,period,quantity\nShop,Tea,2,10\n")
    stocks = Path("shop/stocks.csv")
    stocks.write_text(stocks.read_text().replace("20.0", "6"))
    [line] = command("run --start 1 --json", shop).json["changed_orders"]
    assert (line["product"], line["before"], line["ordered"]) == pytest.approx(("Tea", 10, 14))
    assert "Orders that changed since run 1" in command("show").out
