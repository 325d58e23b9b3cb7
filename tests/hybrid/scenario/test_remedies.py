"""A remedy must be safe to follow, and a silent trap must get one."""

import pytest

from hybrid import load
from tests.tables import CASES, SHOP, faults, said, with_column


@pytest.mark.parametrize(
    ("table", "header", "unsafe"),
    [
        ("stocks", "storage cost", "shortage_cost"),
        ("stocks", "Initial value", "initial"),
        ("lanes", "Min order amount", "min_order"),
        ("lanes", "lead_time_cv", "lead_time_sd"),
    ],
)
def test_a_column_of_another_meaning_is_never_offered(refused, table, header, unsafe):
    [fault] = refused(**with_column(table, header))
    assert unsafe not in fault.remedy


@pytest.mark.parametrize(
    ("table", "header", "unit"),
    [
        ("lanes", "Capacity (kg)", "size units"),
        ("lanes", "transit time", None),
        ("lanes", "cost", "money per unit"),
        ("lanes", "min order in pallets", "units"),
    ],
)
def test_a_column_that_may_be_in_another_unit_is_to_be_converted(refused, table, header, unit):
    tables = with_column(table, header)
    if unit is None:
        tables, unit = {table: tables[table].replace("lead_time", "note")}, "periods"
    [fault] = refused(**tables)
    assert f"in {unit}, means" in fault.remedy and "convert its figures" in fault.remedy
    assert "Did you mean" not in fault.remedy


def test_a_unit_in_a_cell_is_not_just_to_be_dropped(refused):
    [fault] = refused(lanes="origin,destination,lead_time\nVendor,Shop,10 days")
    assert "Convert it to periods" in fault.remedy


@pytest.mark.parametrize(("known", "typed"), [("SKU1001", "SKU1002"), ("Mug red", "Mug blue")])
def test_a_neighbouring_product_is_not_offered(refused, known, typed):
    stocks, demand = f"{SHOP['stocks']}\nShop,{known},,", f"{SHOP['demand']}\nShop,{typed},1"
    [fault] = refused(stocks=stocks, demand=demand)
    assert "Did you mean" not in fault.remedy


def test_two_resources_of_one_process_are_not_to_be_added_up():
    [fault] = faults(CASES / "two-resources")
    assert "in the table loads" in fault.remedy


def test_a_unit_that_fits_into_no_period(shop):
    [warning] = load(CASES / "long-job").warnings
    assert "takes 10, and 'bench' has at most 8" in warning.problem
    assert "whole_units no" in warning.remedy

    whole = f"{SHOP['settings']}\nwhole_units,yes"
    oven = {"resources": "resource,capacity,overtime\nOven,8,1", "settings": whole}
    process = "site,product,resource,unit_time,setup_time\nShop,Tea,Oven,6,{}"
    assert not shop(**oven, production=process.format(3)).warnings
    assert "10 with its setup" in said(shop(**oven, production=process.format(4)))[0]
    narrow = "origin,destination,capacity\nVendor,Shop,2"
    crate = shop(settings=whole, lanes=narrow, products="product,size\nTea,3")
    assert "none can leave" in said(crate)[0]


def test_a_promotion_without_a_spread(shop):
    [warning] = load(CASES / "certain-promotion").warnings
    assert (warning.row, warning.column) == (3, "sd") and "taken as certain" in warning.problem

    history = "product,-5,-4,-3,-2,-1,0\nTea,8,12,9,14,7,11"
    demand = "site,product,period,quantity,sd,distribution\nShop,Tea,,,,forecast\nShop,Tea,2,50,{},"
    assert "taken as certain" in said(shop(history=history, demand=demand.format("")))[0]
    assert not shop(history=history, demand=demand.format(0)).warnings
    assert not shop(demand="site,product,period,quantity\nShop,Tea,,5\nShop,Tea,2,50").warnings
