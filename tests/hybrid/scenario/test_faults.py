"""Faults are reported all at once, each at its place; traps get a warning."""

import pytest

from hybrid import Scenario, ScenarioError
from tests.tables import SHOP, WEEKS, faults

STOCKS = "site,product,{}\nVendor,Tea,\nShop,Tea,{}"
LANES = "origin,destination,{}\nVendor,Shop,{}"
DEMAND = "site,product,quantity,{}\nShop,Tea,10,{}"
RULES = "site,product,{}\nShop,Tea,{}"

# The table, its text, the row and column at fault, and words of the message.
FAULTS = [
    ("settings", "setting,value\nperiods,2.5", 2, "value", "whole number"),
    ("settings", "setting,value\nperoids,4", 2, "setting", "Did you mean periods?"),
    ("settings", "setting,value\nperiods,4\nmodel,netwrok", 3, "value", "Did you mean 'network'?"),
    ("settings", "setting,value\nperiods,4\nperiods,5", 3, "setting", "repeats row 2"),
    ("stocks", None, None, None, "The table is missing"),
    ("stocks", STOCKS.format("holding_cost", "-1"), 3, "holding_cost", "can't be negative"),
    ("stocks", STOCKS.format("holding_cots", "1"), 1, "holding_cots", "Did you mean holding_cost"),
    ("stocks", STOCKS.format("unmet", "lose"), 3, "unmet", "Write backorder or lost"),
    ("stocks", STOCKS.format("fill_rate_target", "95"), 3, "fill_rate_target", "0.95 or 95%"),
    ("stocks", STOCKS.format("initial", "1\nShop,Tea,2"), 4, "product", "repeats row 3"),
    ("stocks", STOCKS.format("initial", "1,500"), 3, None, "more cells than the header"),
    ("stocks", STOCKS.format("initial", "#REF!"), 3, "initial", "spreadsheet error '#REF!'"),
    ("stocks", STOCKS.format("initial", '"5'), 3, None, "never closed"),
    ("stocks", STOCKS.format("note", '"a\nShop,Jam,"b"'), 3, None, "never closed"),
    ("demand", "site,product,quantity\nShpo,Tea,1", 2, "site", "Did you mean 'Shop'?"),
    ("demand", "site,quantity\nShop,1", 1, "product", "The column product is missing"),
    ("demand", "site,product,quantity\nShop,Tea,1\nShop,Tea,2", 3, "product", "repeats row 2"),
    ("demand", DEMAND.format("period", "0"), 2, "period", "Count periods from 1"),
    ("demand", DEMAND.format("period", "2025-03-03"), 2, "period", "start_date and period_days"),
    ("demand", DEMAND.format("distribution", "gama"), 2, "distribution", "Did you mean 'gamma'?"),
    ("demand", DEMAND.format("distribution", "history"), 2, "distribution", "no history"),
    ("demand", "site,product,1,2\nShop,Tea,5,many", 2, "2", "'many' is not a number"),
    ("demand", "site,product,1,2nd,3\nShop,Tea,5,6,7", 1, "2nd", "Write a period's number"),
    ("demand", "site,product,Week 1,Wek 2\nShop,Tea,5,6", 1, "Wek 2", "Write a period's number"),
    ("history", "period,Item,SKU,quantity\n0,Tea,1,1", 1, "product", "may be the column 'Item' or"),
    ("demand", DEMAND.format("distribution", "forecast"), 2, "distribution", "no history"),
    ("customer_orders", "site,product,period,quantity\nShop,Tea,1,-5", 2, "quantity", "negative"),
    ("settings", f"{WEEKS}\nperiod_length,month", 4, "value", "Keep one of the two"),
    ("outages", "site,lane,period\nVendor,Vendor>Shop,1", 2, "lane", "a site and a lane"),
    ("outages", "site,period\n,1", 2, "site", "Fill one of site, lane and resource"),
    ("outages", "site,period\nVendr,1", 2, "site", "Did you mean 'Vendor'?"),
    ("outages", "lane,period\nair,1", 2, "lane", "not in the lanes table"),
    ("outages", "site,chance\nVendor,0.1", 2, "chance", "give chance and duration"),
    ("outages", "site,period,duration\nVendor,1,2", 2, "duration", "a row for each period"),
    ("outages", "site,chance,duration\nVendor,5,2", 2, "chance", "0.95 or 95%"),
    ("outages", "site,chance,duration\nVendor,5%,0.5", 2, "duration", "1 or more"),
    ("outages", "site,period\nVendor,1\nVendor,1", 3, "period", "repeats row 2"),
    ("supply", "site,product,quantity\nVendor,Tea,-", 2, "quantity", "'-' is not a number"),
    ("demand", "site;product;quantity\nShop;Tea;1.500", 2, "quantity", "may be 1500, or 1.5"),
    ("supply", "site,product,period,quantity\nVendor,Tea,,\nVendor,Tea,2,5", 3, "quantity", "both"),
    ("lanes", LANES.format("lead time (weeks)", "7"), 1, "lead time (weeks)", "lead_time"),
    ("lanes", LANES.format("lead time (days)", "7"), 2, "lead_time_days", "period_length"),
    ("lanes", LANES.format("order_multiple", "pack"), 2, "order_multiple", "has no pack"),
    ("lanes", LANES.format("lane", "\nVendor,Shop,"), 3, "lane", "Two routes into"),
    ("lanes", LANES.format("full_vehicles", "yes"), 2, "vehicle_size", "have no size"),
    ("lanes", LANES.format("order_multiple", "pallet"), 2, "order_multiple", "has no pallet"),
    ("lanes", LANES.format("lane", "\nShop,Vendor,"), 3, "destination", "'Vendor' → 'Tea' at"),
    ("production", "site,product,resource\nShop,Tea,Oven", 2, "resource", "add it to resources"),
    ("resources", "resource,period,capacity\nOven,1,5", 2, "period", "period 2, 3 and 4"),
    ("rules", RULES.format("quantity,order_up_to", "5,9"), 2, "quantity", "is not a rule"),
    ("rules", RULES.format("cover_periods", "5"), 2, "cover_periods", "alone is not a rule"),
    ("rules", RULES.format("quantity,can_order_point", "5,9"), 2, "can_order_point", "no level"),
    ("rules", RULES.format("route,quantity", "air,9"), 2, "route", "Write 'Vendor>Shop'"),
    ("rules", RULES.format("quantity", "9\nShop,Tea,8"), 3, "product", "repeats row 2"),
]
TRAPS = [
    ("lanes", None, "stocks", "No route leads here"),
    ("lanes", LANES.format("capacity", "0"), "stocks", "no more than 0 can be served"),
    ("lanes", LANES.format("unit_cost", "39"), "stocks", "Serving never pays"),
    ("lanes", LANES.format("lead_time", "14"), "lanes", "arrive after the last period"),
    ("demand", DEMAND.format("sd", "10"), "demand", "lifts its mean from 10 to 10.83"),
    ("outages", "site,period\nShop,1", "outages", "Nothing is shipped from 'Shop'"),
    ("demand", "", "demand", "The file is empty"),
    ("sites", "site,capacity\nShop,5", "sites", "The capacity has no effect"),
    ("rules", RULES.format("quantity,share", "5,60"), "rules", "write 60% or 0.6"),
]


@pytest.mark.parametrize(("table", "text", "row", "column", "words"), FAULTS)
def test_one_mistake_gives_one_fault_at_its_place(refused, table, text, row, column, words):
    [fault] = refused(**{table: text})
    assert (fault.table, fault.row, fault.column) == (table, row, column)
    assert words in str(fault)
    assert fault.remedy


@pytest.mark.parametrize(("table", "text", "about", "words"), TRAPS)
def test_a_trap_gets_a_warning(shop, table, text, about, words):
    assert any(
        each.table == about and words in str(each) for each in shop(**{table: text}).warnings
    )


def test_all_faults_are_listed_at_once(refused):
    found = refused(
        stocks=STOCKS.format("holding_cost", "-1"),
        demand="site,product,quantity\nShpo,Tea,1\nShop,Tea,x",
        lanes=LANES.format("lane", "\nShop,Vendor,"),
    )
    assert [(fault.table, fault.row) for fault in found] == [
        *[("stocks", 3), ("demand", 2), ("demand", 3), ("lanes", 3)]
    ]


def test_a_mistake_down_a_whole_column_is_told_once(refused):
    [fault] = refused(demand="site,product,period,quantity" + "\nShop,Tea,1,x" * 500)
    assert fault.row == 2
    assert "Likewise in rows 3, 4, 5, 6, 7, 8, 9 and 492 more" in fault.problem


def test_mistakes_of_one_kind_are_told_once_with_their_names(refused):
    rows = "".join(f"\nShop,{name},1" for name in ("Jam", "Oil", "Figs", "Salt"))
    [fault] = refused(demand=f"site,product,quantity{rows}")
    assert "Likewise in rows 3, 4 and 5, for 'Oil', 'Figs' and 'Salt'" in fault.problem


def test_a_mistake_across_a_header_is_told_once(refused):
    [fault] = refused(history="product,1,2,3,4,5\nTea,9,9,9,9,9")
    assert "not in the past. Likewise in columns 2, 3, 4 and 5" in fault.problem


def test_each_misspelling_keeps_its_own_suggestion(refused):
    stocks = "site,product\nVendor,Tea\nShop,Tea\nShop,Salt\nShop,Figs\nShop,Honey"
    rows = "".join(f"\nShop,{name},1" for name in ("Tae", "Slat", "Fgis", "Honye"))
    found = refused(stocks=stocks, demand=f"site,product,quantity{rows}")
    assert [fault.remedy.split("'")[1] for fault in found] == ["Tea", "Salt", "Figs", "Honey"]


def test_a_misspelt_file_is_not_ignored(refused):
    [fault] = refused(demand=None, demnad=SHOP["demand"])
    assert "'demnad.csv' looks like a misspelt demand" in fault.problem


def test_day_and_month_are_never_guessed(shop, refused):
    demand = DEMAND.format("period", "04/03/2025")
    [fault] = refused(settings=WEEKS, demand=demand)
    assert "may be 4 March 2025 or 3 April 2025" in fault.problem
    scenario = shop(settings=f"{WEEKS}\ndate_order,day first", demand=demand)
    assert scenario.model.mean_demand[1].tolist() == [10, 0, 0, 0]


def test_a_setting_decides_a_decimal_mark(shop):
    demand = "site;product;quantity\nShop;Tea;1.500"
    scenario = shop(settings=f"{SHOP['settings']}\ndecimal_mark,comma", demand=demand)
    assert scenario.model.mean_demand[1, 0] == 1500


def test_what_is_no_scenario_gets_a_remedy(tmp_path):
    assert "Did you mean 'network'?" in faults("netwrok")[0].remedy
    assert "There are no tables" in faults(tmp_path)[0].problem
    for name, words in ("a.csv", "folder"), ("a.xls", "as .xlsx"), ("a.xlsx", "password"):
        (tmp_path / name).write_text("site")
        assert words in faults(tmp_path / name)[0].remedy
    with pytest.raises(ScenarioError, match="Pass a pandas DataFrame"):
        Scenario.from_tables(settings={"periods": 1}, stocks=3)
