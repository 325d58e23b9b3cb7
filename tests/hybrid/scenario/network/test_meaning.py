"""What the tables of a network mean."""

import math

import pytest
from pytest import approx

from sim_models.distributions import Distribution
from tests.tables import WEEKS

PLANT = "site,product\nShop,Tea\nShop,Leaf\nShop,Bag\nVendor,Tea\nVendor,Leaf\nVendor,Bag"


def means(scenario, stock=1):
    return scenario.model.mean_demand[stock].tolist()


def test_blank_cells_take_their_defaults(shop):
    network = shop().model
    [vendor, stock], [lane], [route] = network.stocks, network.lanes, network.routes
    assert (vendor.vendor, vendor.supply_cost) == (True, (2,) * 4)
    assert (stock.initial, stock.size, stock.lost_sales) == (0, 1, False)
    assert (lane.name, lane.capacity, lane.fixed_cost) == ("Vendor>Shop", math.inf, 0)
    assert route.lead_time == Distribution("gamma", 1)


def test_dated_demand_replaces_the_undated_row_and_order_lines_add_up(shop):
    rows = ["Shop,Tea,,100,", "Shop,Tea,2,30,3", "Shop,Tea,2,40,4", "Shop,Tea,3,0,"]
    scenario = shop(demand="\n".join(["site,product,period,quantity,sd", *rows]))
    assert means(scenario) == approx([100, 70, 0, 100])
    assert scenario.model.demand_sd[1].tolist() == [0, 5, 0, 0]


def test_a_date_belongs_to_the_period_that_contains_it_and_late_rows_get_a_notice(shop):
    days = {"2025-03-03": 1, "2025-03-09": 2, "2025-03-10": 4, "2025-03-30": 8, "2025-03-31": 16}
    rows = "".join(f"\nShop,Tea,{day},{quantity}" for day, quantity in days.items())
    table = f"site,product,period,quantity{rows}"
    scenario = shop(settings=WEEKS, demand=table, receipts=table)
    assert means(scenario) == scenario.model.receipts[1].tolist() == [3, 4, 0, 8]
    assert "demand: 1 row is dated past the last period" in "".join(scenario.notices)


def test_a_dated_row_replaces_the_undated_one_whole(shop):
    [line] = shop(
        resources="resource,period,capacity,overtime\nLine,,40,8\nLine,3,0,"
    ).model.resources
    assert (line.capacity, line.overtime) == ((40, 40, 0, 40), (8, 8, 0, 8))


def test_routes_stand_by_lane_then_by_the_destinations_stocks_then_by_process(shop):
    network = shop(
        stocks="site,product\nVendor,Tea\nVendor,Leaf\nShop,Leaf\nShop,Tea",
        lanes="origin,destination,product,lane\nVendor,Shop,,\nVendor,Shop,Leaf,air",
        production="site,product\nShop,Tea",
    ).model
    assert [network.route_key(route)[1:] for route in range(4)] == [
        *[("Leaf", "Vendor>Shop"), ("Tea", "Vendor>Shop"), ("Leaf", "air"), ("Tea", "make")]
    ]


def test_a_recipe_for_a_site_or_a_process_replaces_the_general_one(shop):
    network = shop(
        stocks=PLANT,
        production="site,product,process\nShop,Tea,\nShop,Tea,fine\nVendor,Tea,",
        bom="product,component,quantity,site,process\n"
        "Tea,Leaf,2,,\nTea,Bag,,,\nTea,Leaf,5,,fine\nTea,Bag,3,Vendor,",
    ).model
    assert [route.inputs for route in network.routes[3:]] == [
        *[((1, 2), (2, 1)), ((1, 5),), ((5, 3),)]
    ]


def test_a_named_distribution_decides_alone(shop):
    scenario = shop(
        distributions="distribution,value,weight\nrush,0,3\nrush,8,",
        demand="site,product,distribution\nShop,Tea,rush",
    )
    assert scenario.model.stocks[1].demand[0] == Distribution(
        "empirical", 2, math.sqrt(12), (0, 8), (0.75, 0.25)
    )


def test_pallets_give_the_size_and_the_multiple(shop):
    network = shop(
        products="product,case,pallet\nTea,12,16",
        lanes="origin,destination,order_multiple,rounding,vehicle_size,full_vehicles\n"
        "Vendor,Shop,Pallet,Down,20,Yes",
    ).model
    assert (network.stocks[1].size, network.stocks[1].case) == (1 / 16, 12)
    assert (network.routes[0].order_multiple, network.routes[0].round_down) == (16, True)
    assert network.lanes[0].full_vehicles


def test_a_dated_rule_replaces_the_undated_one_whole(shop):
    table = "site,product,period,order_up_to,quantity,share\nShop,Tea,,30,,50%\nShop,Tea,2,,7,"
    rules = shop(rules=table).rules
    assert rules.order_up_to[0] == approx([30, math.nan, 30, 30], nan_ok=True)
    assert rules.share[0].tolist() == [0.5, 1, 0.5, 0.5]


@pytest.mark.parametrize(
    "table",
    [
        "site,product,1,2,4\nShop,Tea,5,6,7",
        "site,product,Week 1,Week 2,Week 3,Week 4,Total\nShop,Tea,5,6,,7,18\nTotal,,5,6,,7,18",
        "site;product;03.03.2025;10.03.2025;24.03.2025\nShop;Tea;5;6;7",
        "site,product,2025-W10,2025-W11,2025-W13\nShop,Tea,5,6,7",
    ],
)
def test_demand_may_have_a_column_for_each_period(shop, table):
    assert means(shop(settings=WEEKS, demand=table)) == [5, 6, 0, 7]


@pytest.mark.parametrize(("last", "names"), [(70, ["A", "B"]), (60, ["A", "B", "Total"])])
def test_a_last_row_called_total_is_left_out_if_it_is_the_sum(shop, last, names):
    network = shop(resources=f"resource,capacity\nA,30\nB,40\nTotal,{last}").model
    assert [resource.name for resource in network.resources] == names
