"""Verdicts that could mislead: the value of stranded stock, and the cause of a shortage."""

import pytest
from pytest import approx

import hybrid
from tests.tables import CASES, SHOP, save_folder

GOES_ON = "setting,value\nperiods,4\nafter_horizon,continue"
RULE = "site,product,order_up_to\nShop,Tea,{}"


@pytest.fixture
def shop(tmp_path):
    return lambda **tables: hybrid.load(save_folder(SHOP | tables, tmp_path / "shop"))


def planned(scenario):
    return hybrid.run(scenario, loop="once", planner="lp", db=":memory:")


def causes(result):
    return result.table("shortages").to_dict("records")


def test_closing_a_depot_saves_its_handling_whatever_is_left_there():
    """Some 1,000 units no longer pass through the depot, at 2 each."""
    costs = {path.name: planned(path).cost.mean for path in (CASES / "close-dc").iterdir()}
    for direct in "direct", "direct-leftover":
        assert costs["via-dc"] - costs[direct] == approx(2000, rel=0.05)


def test_stock_with_no_way_in_is_worth_what_it_saves(shop):
    network = shop(
        settings=GOES_ON,
        stocks=f"{SHOP['stocks']}\nOld,Tea,,\nKiosk,Tea,,\nShop,Leaf,,",
        lanes="origin,destination,unit_cost\nVendor,Shop,3\nOld,Shop,0\nOld,Kiosk,1",
        production="site,product,unit_cost\nShop,Tea,1",
        bom="product,component\nTea,Leaf",
    ).planning_model
    assert network.unit_values.tolist() == [2, 2 + 3, 5, 5 + 1, 5 - 1]


@pytest.mark.parametrize("closed", ["", "\nVendor,Depot,1,0"], ids=["deleted", "no capacity"])
def test_a_full_depot_doesnt_hide_that_the_direct_lane_is_dearer(shop, closed):
    """40 units cost 3 each to bring, in place of 2."""
    tables = {
        "settings": GOES_ON,
        "stocks": "site,product,initial,shortage_cost\nVendor,Tea,,\nShop,Tea,,99\nDepot,Tea,1000,",
    }
    lanes = "origin,destination,unit_cost,capacity\nDepot,Shop,1,"
    through = planned(shop(**tables, lanes=f"{lanes}\nVendor,Depot,1,"))
    direct = planned(shop(**tables, lanes=f"{lanes}\nVendor,Shop,3,{closed}"))
    assert direct.cost.mean - through.cost.mean == approx(40)


def test_a_poor_outlet_doesnt_cheapen_the_leftovers(shop):
    """The shop's 40 cost 3 each to bring, in place of 2. The kiosk never used the depot."""
    tables = {
        "settings": GOES_ON,
        "stocks": "site,product,initial,shortage_cost\nVendor,Tea,,\nShop,Tea,,99\n"
        "Depot,Tea,200,\nKiosk,Tea,,99",
        "demand": f"{SHOP['demand']}\nKiosk,Tea,1",
    }
    lanes = "origin,destination,unit_cost\nDepot,Shop,1\nDepot,Kiosk,2\nVendor,Kiosk,1"
    through = planned(shop(**tables, lanes=f"{lanes}\nVendor,Depot,1"))
    direct = planned(shop(**tables, lanes=f"{lanes}\nVendor,Shop,3"))
    assert direct.cost.mean - through.cost.mean == approx(40)
    assert "the most that it saves" in direct.warnings[0].problem


def test_leftovers_that_cannot_leave_get_a_warning(shop):
    stocks = "site,product,initial,shortage_cost\nVendor,Tea,,\nShop,Tea,,99\nDepot,Tea,50,"
    [warning] = shop(settings=GOES_ON, stocks=stocks).warnings
    assert "50 of 'Tea' at 'Depot' have no way in and no use" in warning.problem


def test_a_closed_lane_sets_no_value(shop):
    lanes = "origin,destination,lane,unit_cost,capacity\nVendor,Shop,sea,0,0\nVendor,Shop,air,7,"
    assert shop(lanes=lanes).model.unit_values[1] == 9


def test_a_stock_without_a_route_is_not_blamed_on_demand(shop):
    scenario = shop(lanes=None, supply="site,product,quantity\nShop,Tea,3")
    [cause] = causes(planned(scenario))
    assert (cause["cause"], cause["quantity"]) == ("no_route", 37)


def test_a_supply_that_is_too_small_is_named_even_while_it_is_held_back(shop):
    rules = "site,product,period,quantity\nShop,Tea,3,9"
    stocks = "site,product,initial,unmet\nVendor,Tea,,\nShop,Tea,10,lost"
    scenario = shop(stocks=stocks, supply="site,product,quantity\nVendor,Tea,3", rules=rules)
    [cause] = causes(hybrid.simulate(scenario, db=":memory:"))
    assert (cause["cause"], cause["quantity"]) == ("upstream_empty", 40 - 10 - 9)


def test_a_components_lead_time_is_named():
    [cause] = causes(planned(CASES / "why-late"))
    assert (cause["cause"], cause["culprit_product"]) == ("lead_time", "cushion")
    assert "cushion ran out at F" in cause["explanation"]
    assert "V>F has a lead time of 4 periods" in cause["explanation"]


def test_an_empty_warehouse_is_named(shop):
    """The shop's 10 last one period. Goods reach it in period 5, so 30 are short."""
    scenario = shop(
        settings="setting,value\nperiods,8",
        stocks="site,product,initial,unmet,shortage_cost\nVendor,Tea,,,\nDC,Tea,,,\nShop,Tea,10,lost,9",
        lanes="origin,destination,lead_time\nVendor,DC,3\nDC,Shop,1",
    )
    [cause] = causes(planned(scenario))
    assert (cause["cause"], cause["culprit_site"], cause["quantity"]) == ("lead_time", "DC", 30)


def test_an_open_order_that_comes_too_late_is_named(shop):
    late = "site,product,period,quantity\nShop,Tea,3,100"
    [cause] = causes(planned(shop(receipts=late, lanes=SHOP["lanes"].replace(",1", ",3"))))
    assert (cause["cause"], cause["quantity"]) == ("late_receipt", 20)
    assert "only due in period 3" in cause["explanation"]


def test_rules_that_wait_for_a_late_order_are_not_blamed_on_demand(shop):
    scenario = shop(
        stocks="site,product,initial,unmet,shortage_cost\nVendor,Tea,,,\nShop,Tea,10,lost,9",
        receipts="site,product,period,quantity\nShop,Tea,4,400",
        rules=RULE.format(30),
    )
    [cause] = causes(hybrid.simulate(scenario, db=":memory:"))
    assert (cause["cause"], cause["quantity"]) == ("late_receipt", 20)


def test_a_unit_that_fits_into_no_period_is_blamed_on_the_resource():
    [cause] = causes(planned(CASES / "long-job"))
    assert (cause["cause"], cause["culprit"]) == ("resource_full", "bench")
