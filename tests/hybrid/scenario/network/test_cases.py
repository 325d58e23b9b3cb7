"""Exports as systems write them: each case in tests/scenarios/cases has a right value."""

from datetime import date
from random import Random

import pytest
from pytest import approx

from hybrid import Scenario, load
from hybrid.scenario import calendar_of, restore
from tests.tables import CASES, SHOP, WEEKS, case, meaning, rows_of, said

MONTHS = "setting,value\nperiods,6\nstart_date,2026-01-01\nperiod_length,month"
RESAMPLED = {"settings": WEEKS, "demand": "site,product,distribution\nShop,Tea,history"}


def means(scenario, stock=1):
    return scenario.model.mean_demand[stock].tolist()


def test_monthly_figures_in_periods_of_30_days_get_a_warning(tmp_path):
    assert "period_length" in said(load(CASES / "months-30"))[0]
    for settings in MONTHS, f"{MONTHS}\nperiod_days,30":
        scenario = case("months-30", tmp_path, settings=settings)
        assert (means(scenario), scenario.warnings) == ([100] * 6, ())


def test_months_are_calendar_months(shop):
    scenario = shop(
        settings=MONTHS,
        demand="site,product,2026-01,Feb 2026,03/2026,2026-04-30\nShop,Tea,1,2,3,4",
        history="date,Tea\n2025-10-31,7\n2025-11-30,8\n2025-12-31,9",
    )
    assert means(scenario) == [1, 2, 3, 4, 0, 0]
    assert scenario.model.stocks[1].history == (7, 8, 9)
    assert [scenario.calendar.date_of(period) for period in (0, 3, 13)] == [
        *(date(2025, 12, 1), date(2026, 3, 1), date(2027, 1, 1))
    ]
    assert calendar_of(scenario.tables["settings"]) == scenario.calendar


@pytest.mark.parametrize(
    ("days", "coarse"),
    [
        (("03-03", "03-17", "03-31"), True),
        (("03-31", "04-30", "05-31"), True),
        (("03-03", "03-10", "03-17"), False),
        (("03-04", "03-19", "04-09"), False),
    ],
    ids=["fortnights", "month ends", "weeks", "order lines"],
)
def test_figures_coarser_than_the_periods_get_a_warning(shop, days, coarse):
    demand = "site,product,period,quantity" + "".join(f"\nShop,Tea,2025-{day},9" for day in days)
    assert ("period_length" in said(shop(settings=WEEKS, demand=demand))[0]) == coarse


def test_a_lead_time_that_is_rounded_gets_a_warning_with_the_remedies():
    [warning] = load(CASES / "lead-10-days").warnings
    assert "1.43 counts as 1" in warning.problem
    assert "lead_time_days" in warning.remedy


@pytest.mark.parametrize(
    ("length", "days", "periods"),
    [
        ("week", 10, 2),
        ("week", 14, 2),
        ("week", 0, 0),
        ("day", 3, 3),
        ("month", 31, 1),
        ("month", 35, 2),
    ],
)
def test_a_lead_time_in_days_is_rounded_up(shop, length, days, periods):
    scenario = shop(
        settings=f"{SHOP['settings']}\nperiod_length,{length}",
        lanes=f"origin,destination,Lead time (days)\nVendor,Shop,{days}",
    )
    assert scenario.model.routes[0].lead_time.mean == periods
    assert f"counts as {periods} period" in said(scenario)[1]


def test_today_is_stored_as_its_date(shop):
    before, scenario = date.today(), shop(settings=WEEKS.replace("2025-03-03", "Today"))
    assert before <= scenario.calendar.start_date <= date.today()
    assert str(scenario.calendar.start_date) in set(scenario.tables["settings"]["value"])


def test_an_overdue_receipt_arrives_in_period_1():
    scenario = load(CASES / "overdue-po")
    assert scenario.model.receipts[1].tolist() == [100] + [0] * 7
    assert "1 row is overdue" in said(scenario)[1]


def test_a_holiday_closes_the_routes_out_of_its_site():
    [closure] = load(CASES / "supplier-holiday").model.outages
    assert (closure.routes, closure.closed) == ((0,), (2, 3))


def test_customer_orders_consume_the_demand():
    assert means(load(CASES / "customer-orders")) == [70, 70, 100, 70, 70, 70, 70, 70]


@pytest.mark.parametrize(("unmet", "initial", "first"), [("backorder", -3, 10), ("lost", 4, 17)])
def test_overdue_customer_orders_come_on_top_of_demand(shop, unmet, initial, first):
    scenario = shop(
        settings=WEEKS,
        stocks=f"site,product,initial,unmet\nVendor,Tea\nShop,Tea,4,{unmet}",
        customer_orders="Store,SKU,Order date,Due date,Qty\n"
        "Shop,Tea,2025-02-01,2025-02-20,7\nShop,Tea,2025-02-02,2025-03-04,6",
    )
    assert scenario.model.stocks[1].initial == initial
    assert means(scenario) == [first, 10, 10, 10]


def test_customer_orders_alone_are_demand(shop):
    orders = "site,product,period,quantity\nShop,Tea,2,5\nShop,Tea,2,6"
    scenario = shop(demand=None, customer_orders=orders)
    assert (means(scenario), scenario.warnings) == ([0, 11, 0, 0], ())


def test_a_component_on_two_lines_adds_up():
    scenario = load(CASES / "bom-twice")
    assert scenario.model.routes[-1].inputs == ((1, 8),)
    assert "'Bolt' in 'Rack'" in said(scenario)[1]


def test_a_negative_stock_is_0_where_sales_are_lost():
    scenario = load(CASES / "negative-lost")
    assert scenario.model.stocks[1].initial == 0
    assert [(each.row, each.column) for each in scenario.warnings] == [(3, "initial")]


def test_lines_exported_twice_get_a_warning():
    assert "84 of 84 lines appear twice" in said(load(CASES / "duplicates"))[0]


def test_exports_that_overlap_by_a_week_get_it_too(tmp_path):
    header, *rows = rows_of(CASES / "customer-orders")["history"]
    scenario = case("customer-orders", tmp_path, history=[header, *rows[:40], *rows[33:]])
    assert "7 of 84 lines appear twice" in said(scenario)[0]


@pytest.mark.parametrize("seed", range(5))
def test_customers_who_happen_to_buy_alike_are_no_duplicates(shop, seed):
    dice = Random(seed)
    lines = sorted((-dice.randrange(100), dice.choice([1, 1, 1, 2, 3])) for _ in range(100 << seed))
    history = [["product", "period", "quantity"], *(["Tea", *line] for line in lines)]
    assert "duplicates" not in said(shop(history=history))[0]


def test_a_code_that_lost_its_zeros_counts_but_not_in_a_run_of_format_1():
    scenario = load(CASES / "zeros")
    assert means(scenario) == [70] * 8
    assert "'420' for '00420'" in said(scenario)[1]
    stored = scenario.tables | {"history": scenario.tables["history"].copy()}
    stored["history"]["product"] = [row[1] for row in rows_of(CASES / "zeros")["history"][1:]]
    assert means(restore(stored, format=1)) == approx([35] * 8)
    assert means(restore(stored)) == [70] * 8


def test_a_code_counts_only_where_one_stock_fits_and_the_rest_is_given_as_a_share(shop):
    scenario = shop(
        stocks="site,product\nVendor,Tea\nShop,Tea\nShop,07\nShop,007\nKiosk,7",
        history="site,product,period,quantity\nSHOP,tea,0,5\nShop,Tea,0,1\nShop,7,0,2\nKiosk,07,0,2",
        receipts="site,product,period,quantity\nshop,TEA,1,3",
    )
    assert [stock.history for stock in scenario.model.stocks[1:]] == [(6,), (), (), (2,)]
    assert scenario.model.receipts[1, 0] == 3
    assert "20% of the units sold are left out" in said(scenario)[0]


@pytest.mark.parametrize(
    "header",
    [
        "Date,Store,SKU,Qty",
        "Day,Location,Item,Units",
        "date,store_id,item_id,sales",
        "Date,Shop,Product Code,Units,Sales",
    ],
)
def test_usual_headers_are_taken(shop, header):
    row = ["2025-02-24", "Shop", "Tea", "5", "49.90"][: header.count(",") + 1]
    scenario = shop(**RESAMPLED, history=[header.split(","), row])
    assert means(scenario) == [5] * 4
    assert "was taken for quantity" in said(scenario)[1]


def test_a_usual_header_changes_nothing_that_could_be_read_without_it(shop):
    history = "Store ID,SKU,product,period,Qty,quantity\n17,A1,Tea,0,99,5"
    lanes = "origin,destination,SKU\nVendor,Shop,A1"
    assert means(shop(**RESAMPLED, history=history, lanes=lanes)) == [5] * 4


def test_a_warehouse_with_shops_is_read_whole_and_stored_whole():
    scenario = load(CASES / "warehouse-and-shops")
    network = scenario.model
    assert (network.whole_units, network.continues) == (True, True)
    assert [route.order_multiple for route in network.routes[:3]] == [4, 6, 8]
    assert {stock.site for stock in network.stocks if stock.fair_share} == {"Warehouse"}
    assert meaning(Scenario.from_tables(**scenario.tables)) == meaning(scenario)


def test_headers_that_resemble_an_optional_column_stop_no_file_that_has_them_for_other_ends(shop):
    scenario = shop(
        stocks="site,product,Location,Allocation key\nVendor,Tea,A1,\nShop,Tea,B2,60",
        products="product,size,Packs\nTea,1,6 x 20 g",
        lanes="origin,destination,lead_time,lead_time_days\nVendor,Shop,1,10",
        history="product,period,quantity,Units in stock\nTea,0,5,40",
    )
    assert scenario.model.routes[0].lead_time.mean == 1
    about = {warning.column for warning in scenario.warnings}
    assert about >= {"Allocation key", "Packs", "lead_time_days", "Units in stock"}
    assert "Location" not in about
