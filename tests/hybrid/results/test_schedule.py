"""The planner's grid."""

import pandas as pd
from pytest import approx

import hybrid
from tests.shops import shop_tables


def figures(result):
    return {row[4]: list(row[5:]) for row in result.table("schedule").to_numpy()}


def test_it_follows_the_rules_at_mean_demand_and_planned_lead_times():
    tables = shop_tables(periods=5, sd=4, lead_time_sd=0.5)
    tables["lanes"]["order_multiple"] = 12
    tables["rules"] = tables["demand"][["site", "product"]].assign(order_up_to=35)
    tables["outages"] = pd.DataFrame([{"site": "Vendor", "chance": 0.4, "duration": 3}])
    tables["demand"]["distribution"] = "gamma"
    result = hybrid.simulate(hybrid.Scenario.from_tables(**tables), replications=2)
    assert figures(result) == {
        "demand": approx([10] * 5),
        "receipts": approx([0, 0, 24, 12, 0]),
        "planned orders": [24, 12, 0, 12, 12],  # at positions of 20, 34, 36, 26 and 28
        "projected stock": approx([10, 0, 14, 16, 6]),
    }


def test_a_resource_shows_load_against_capacity_and_lost_sales_balance_the_stock(tmp_path):
    shop = {"site": "Shop", "product": "Tea"}
    scenario = hybrid.Scenario.from_tables(
        settings={"periods": 3, "start_date": "2026-03-02", "period_days": 7},
        stocks=pd.DataFrame([shop | {"unmet": "lost"}]),
        demand=pd.DataFrame([shop | {"quantity": 10}]),
        resources=pd.DataFrame([{"resource": "Kettle", "capacity": 15}]),
        production=pd.DataFrame([shop | {"resource": "Kettle", "unit_time": 2, "setup_time": 1}]),
        rules=pd.DataFrame([shop | {"period": 2, "quantity": 9}]),
    )
    result = hybrid.simulate(scenario)
    assert figures(result) == {
        "demand": [10, 10, 10],
        "receipts": [0, 7, 2],
        "planned orders": [0, 9, 0],
        "lost sales": [10, 3, 8],
        "projected stock": [0, 0, 0],
        "load": [0, 15, 5],
        "capacity": [15, 15, 15],
    }
    result.export(tmp_path)
    assert list(pd.read_csv(tmp_path / "schedule.csv")["2026-03-09"]) == [10, 7, 9, 3, 0, 15, 15]
