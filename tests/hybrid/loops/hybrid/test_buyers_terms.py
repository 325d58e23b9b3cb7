"""The default loop uses a vendor's terms well. The cases' right values are worked out by hand."""

import pandas as pd
import pytest
from pytest import approx

import hybrid
from hybrid.exchange.problem import planning_problem
from lp_models import Planner
from tests.buyers import buyer
from tests.tables import CASES, case, rows_of, save_folder


def ordered(result):
    """By product: each period's orders, where there are any."""
    rows = result.trace().query("event == 'order'")
    return {
        product: dict(zip(own["period"], own["quantity"], strict=True))
        for product, own in rows.groupby("product")
    }


def today(result):
    lines = result.table("orders_now").query("ordered > 0")
    return dict(zip(lines["product"], lines["ordered"], strict=True))


def test_it_buys_up_to_a_break_that_pays():
    """100 at 7, and 89 + 78 + … + 12 = 404 held at 0.05, against 88 at 10."""
    result = hybrid.run(CASES / "price-break")
    assert today(result) == {"Relay": 100}
    assert result.cost.mean == approx(720.2)


def test_it_passes_over_a_break_that_does_not(tmp_path):
    breaks = "site,product,quantity,unit_cost\nVendor,Relay,130,7"
    assert hybrid.run(case("price-break", tmp_path, price_breaks=breaks)).cost.mean == approx(880)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("planner", ["lp", "mip"])
@pytest.mark.parametrize("least", [0, 40])
def test_a_product_that_takes_no_room_goes_on_a_full_lane(planner, least, tmp_path):
    """In each of four periods, 10 of tea at 2 fill the lane, and 10 vouchers cost 2.50."""
    tables = {
        "settings": "setting,value\nperiods,4",
        "stocks": "site,product,holding_cost,shortage_cost\nShop,Tea,1,10\nShop,Voucher,1,10",
        "products": "product,size\nTea,1\nVoucher,0",
        "supply": "site,product,unit_cost\nVendor,Tea,2\nVendor,Voucher,3",
        "price_breaks": "site,product,quantity,unit_cost\nVendor,Voucher,10,2.5",
        "lanes": f"origin,destination,lead_time,capacity,min_order_value\nVendor,Shop,0,10,{least}",
        "demand": "site,product,quantity\nShop,Tea,10\nShop,Voucher,10",
    }
    result = hybrid.run(save_folder(tables, tmp_path / "shop"), planner=planner)
    assert result.cost.mean == approx(180)


def test_an_order_covers_the_time_to_the_next_order_day():
    assert ordered(hybrid.run(CASES / "tuesday-truck")) == {"Flour": approx({2: 70, 9: 50})}


def test_the_rest_is_planned_around_a_firm_order():
    assert ordered(hybrid.run(CASES / "firm-order")) == {"A": approx({1: 80, 5: 20, 6: 20})}


def test_an_order_is_worth_the_vendors_minimum():
    assert today(hybrid.run(CASES / "vendor-minimum", iterations=1))["A"] >= 150


def test_items_keep_their_own_minimums_and_share_one_delivery():
    result = hybrid.run(CASES / "item-minimums", iterations=1, loop_options={"mip": "no"})
    lines = today(result)
    assert all(lines[item] >= least for item, least in {"A": 24, "B": 480, "C": 12}.items())
    assert len(result.table("deliveries")) == 1


def test_a_small_buyer_is_planned_by_the_mip_where_rounding_an_lp_is_dear():
    scenario = buyer(26, random=False)
    bound = Planner(planning_problem(scenario.planning_model)).lower_bound(effort=0.1)
    assert hybrid.run(scenario).cost.mean < 1.01 * bound.cost


def test_a_tank_starts_only_whole_batches(tmp_path):
    header, *rows = rows_of(CASES / "min-batch")["production"]
    production = [[*header, "whole_lots"], *([*row, "yes"] for row in rows)]
    result = hybrid.run(case("min-batch", tmp_path, production=production), iterations=1)
    assert set(result.trace().query("event == 'release'")["quantity"]) == {100}


def test_a_firm_order_that_nobody_needs_is_supplied_all_the_same():
    rows = {
        "settings": [{"setting": "periods", "value": 5}],
        "stocks": [
            {"site": "Works", "product": each, "holding_cost": 1} for each in ("Bar", "Pin")
        ],
        "supply": [{"site": "Mill", "product": "Bar", "unit_cost": 3}],
        "lanes": [{"origin": "Mill", "destination": "Works", "lead_time": 1}],
        "production": [{"site": "Works", "product": "Pin"}],
        "bom": [{"product": "Pin", "component": "Bar"}],
        "demand": [{"site": "Works", "product": "Pin", "quantity": 0}],
        "firm_orders": [{"site": "Works", "product": "Pin", "period": 3, "quantity": 100}],
    }
    tables = {name: pd.DataFrame(each) for name, each in rows.items()}
    assert hybrid.run(hybrid.Scenario.from_tables(**tables)).cost.mean == 300 + 3 * 100
