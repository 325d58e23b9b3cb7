"""With after_horizon continue, the planning model goes on past the horizon."""

import math

import pytest
from pytest import approx

from tests.tables import SHOP, said

GOES_ON = f"{SHOP['settings']}\nafter_horizon,continue"
LANE = "origin,destination,lead_time,{}\nVendor,Shop,2,{}"


@pytest.fixture
def going(shop):
    """Four periods, and a run-out of three: a lead time of two, and a cycle of one."""
    return lambda **tables: shop(**{"settings": GOES_ON, "lanes": LANE.format("", "")} | tables)


def test_without_it_there_is_one_model(shop):
    scenario = shop()
    assert scenario.planning_model is scenario.model
    assert not scenario.model.continues


# A fixed cost of 180 gives a lot of √(2 × 180 × 10 ÷ 1) = 60, which lasts 6 periods.
@pytest.mark.parametrize(
    ("column", "value", "cycle"),
    [("unit_cost", 1, 1), ("fixed_cost", 180, 6), ("min_order", 45, 5), ("fixed_cost", 1e9, 52)],
)
@pytest.mark.parametrize("periods", [4, 26])
def test_the_run_out_is_the_lead_time_and_one_cycle(going, column, value, cycle, periods):
    scenario = going(settings=GOES_ON.replace("4", str(periods)), lanes=LANE.format(column, value))
    model, planning = scenario.model, scenario.planning_model
    assert (model.periods, model.run_out, model.continues) == (periods, 0, True)
    assert (planning.horizon, planning.run_out) == (periods, 2 + cycle)


def test_lead_times_add_up_along_the_longest_chain(going):
    scenario = going(
        stocks=f"{SHOP['stocks']}\nDepot,Tea,1,",
        lanes="origin,destination,lead_time\nVendor,Depot,3\nDepot,Shop,2\nVendor,Shop,1",
    )
    assert scenario.planning_model.run_out == 3 + 2 + 1


def test_rows_past_the_horizon_count_and_the_recent_mean_fills_the_gaps(going):
    scenario = going(
        demand="site,product,period,quantity,sd\nShop,Tea,1,100,6\nShop,Tea,2,140,8\nShop,Tea,6,7,",
        receipts="site,product,period,quantity\nShop,Tea,2,1\nShop,Tea,5,2\nShop,Tea,99,4",
        customer_orders="site,product,period,quantity\nShop,Tea,6,9",
        outages="site,period\nVendor,6\nVendor,99",
    )
    planning = scenario.planning_model
    assert planning.mean_demand[1] == approx([100, 140, 0, 0, 60, 9, 60])
    assert planning.demand_sd[1, 4] == math.sqrt((6**2 + 8**2) / 4)
    assert planning.receipts[1].tolist() == [0, 1, 0, 0, 2, 0, 0]
    assert (planning.stocks[1].later_receipts, scenario.model.stocks[1].later_receipts) == (4, 6)
    assert planning.outages[0].closed == (5,)
    assert "left out" not in said(scenario)[1]


def test_only_the_last_13_periods_make_the_mean(going):
    header = ",".join(map(str, range(1, 16)))
    demand = f"site,product,{header}\nShop,Tea,900,900{',10' * 12},23"
    scenario = going(settings=GOES_ON.replace("4", "15"), demand=demand)
    assert scenario.planning_model.mean_demand[1, 15:] == approx([11] * 3)


def test_capacities_and_prices_carry_on(going):
    planning = going(
        supply="site,product,period,unit_cost"
        + "".join(f"\nVendor,Tea,{n},{n}" for n in range(1, 5)),
        resources="resource,period,capacity\nA,,40\nA,4,0\nB,1,10\nB,2,10\nB,3,20\nB,4,0\nB,6,1",
    ).planning_model
    assert planning.stocks[0].supply_cost[4:] == (4, 4, 4)
    assert [resource.capacity[4:] for resource in planning.resources] == [(40,) * 3, (10, 1, 10)]


@pytest.mark.parametrize(
    ("column", "rows", "later"),
    [
        ("order_up_to", {"": 30, 4: 5}, [30, 30, 30]),
        ("order_up_to", {1: 30, 3: 35, 6: 9}, [35, 9, 35]),
        ("quantity", {1: 30, 4: 10}, [10, 10, 10]),
    ],
    ids=["undated", "the latest level", "the mean of a fixed plan"],
)
def test_own_rules_carry_on(going, column, rows, later):
    lines = "".join(f"\nShop,Tea,{period},{value}" for period, value in rows.items())
    scenario = going(rules=f"site,product,period,{column}{lines}")
    assert getattr(scenario.planning_rules, column)[0, 4:].tolist() == later
    assert scenario.rules.cells.shape[1] == 4
