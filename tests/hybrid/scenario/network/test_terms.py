"""Reading a buyer's terms."""

import numpy as np
import pytest
from pytest import approx

from tests.tables import SHOP, WEEKS, meaning, said, with_column

DAYS = "setting,value\nperiods,10\nstart_date,2026-03-02\nperiod_length,day"  # from a Monday
BREAKS, FIRM = "site,product,quantity,unit_cost\n", "site,product,period,quantity\n"


def lane(**terms):
    return f"origin,destination,{','.join(terms)}\nVendor,Shop,{','.join(map(str, terms.values()))}"


def test_an_items_own_lots_replace_the_lanes(shop):
    scenario = shop(
        supply="site,product,unit_cost,min_order\nVendor,Tea,2,24",
        lanes=lane(min_order=100, order_multiple=6),
    )
    [route] = scenario.model.routes
    assert (route.min_order, route.order_multiple) == (24, 6)


def test_a_vendor_needs_no_row_in_stocks(shop):
    scenario = shop(stocks="site,product,holding_cost,shortage_cost\nShop,Tea,1,10")
    assert [stock.site for stock in scenario.model.stocks if stock.vendor] == ["Vendor"]
    assert len(scenario.model.routes) == 1


@pytest.mark.parametrize(
    ("terms", "periods"),
    [
        ({"order_days": "Tue"}, [2, 9]),
        ({"order_days": "monday thu"}, [1, 4, 8]),
        ({"order_days": "Sat-Mon"}, [1, 6, 7, 8]),
        ({"order_every": 4}, [1, 5, 9]),
        ({"order_every": 4, "first_order": "2026-02-28"}, [3, 7]),
        ({"first_order": 3, "last_order": "2026-03-06"}, [3, 4, 5]),
        ({"order_days": "Mon Wed", "frozen": 2}, [3, 8, 10]),
    ],
)
def test_all_the_calendars_columns_become_one_mask(shop, terms, periods):
    network = shop(settings=DAYS, lanes=lane(**terms)).model
    assert (np.flatnonzero(network.order_periods[0]) + 1).tolist() == periods


@pytest.mark.parametrize(
    ("tables", "column", "remedy"),
    [
        ({"lanes": lane(order_days="Tue")}, "order_days", "start_date"),
        ({"settings": DAYS, "lanes": lane(order_days="T")}, "order_days", "Mon Thu"),
        ({"lanes": lane(first_order=3, last_order=2)}, "last_order", "Correct"),
        ({"price_breaks": f"{BREAKS}Shop,Tea,50,1"}, "site", "vendor"),
        ({"settings": f"{SHOP['settings']}\nholding_rate,25%"}, "value", "period_length"),
    ],
)
def test_a_term_that_cannot_hold_is_refused_with_its_remedy(refused, tables, column, remedy):
    [fault] = refused(**tables)
    assert fault.column == column and remedy in fault.remedy


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"min_order": 50}, "under the minimum of 50"),
        ({"order_multiple": 12}, "no multiple of 12"),
        ({"order_every": 2}, "takes no orders"),
        ({"min_order_value": 100}, "worth 40.00"),
        ({"capacity": 15}, "takes 20 of a capacity of 15"),
    ],
)
def test_a_firm_order_that_breaks_a_term_is_placed_with_a_warning(shop, terms, words):
    scenario = shop(lanes=lane(**terms), firm_orders=f"{FIRM}Shop,Tea,2,20")
    assert scenario.model.routes[0].firm_orders == ((1, 20),)
    assert words in said(scenario)[0]


@pytest.mark.parametrize("rate", ["25%", "0.25"])
def test_a_holding_rate_fills_blank_holding_costs_at_the_list_price(shop, rate):
    tables = {
        "settings": f"{WEEKS}\nholding_rate,{rate}",
        "price_breaks": f"{BREAKS}Vendor,Tea,9,1",
    }
    assert shop(**tables).model.stocks[1].holding_cost == 1
    blank = shop(**tables, stocks="site,product,shortage_cost\nVendor,Tea,\nShop,Tea,10")
    assert blank.model.stocks[1].holding_cost == approx(2 * 0.25 * 7 / 365.25)


@pytest.mark.parametrize(
    "tables",
    [
        with_column("lanes", "Order date"),
        with_column("supply", "Tax code"),
        {"price_breaks": "Customer,Discount\nAcme,5"},
        {"firm_orders": "Note\nAsk on Monday"},
    ],
)
def test_what_only_resembles_a_term_changes_nothing(shop, tables):
    assert meaning(shop()) == meaning(shop(**tables))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"settings": DAYS, "lanes": lane(last_order="2026-02-01")}, "never orders"),
        ({"price_breaks": f"{BREAKS}Vendor,Tea,50,0"}, "is free"),
        ({"lanes": lane(min_order_value=100, capacity=40)}, "worth at most 80.00"),
        ({"lanes": lane(min_value=100)}, "min_order_value"),
    ],
)
def test_a_term_that_is_hardly_meant_gets_a_warning(shop, tables, words):
    assert words in said(shop(**tables))[0]
