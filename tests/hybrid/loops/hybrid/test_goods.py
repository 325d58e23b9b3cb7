"""Whole runs on goods that expire, are lost or move sideways, against hand calculations."""

import pandas as pd
import pytest
from pytest import approx

import hybrid
from hybrid.output.export.tables import next_receipts
from tests.benchmarks.fresh_draws import cost_ratio
from tests.optima import PUBLISHED, read_optima
from tests.shops import run
from tests.tables import CASES


def case(name):
    return dict(hybrid.load(CASES / name).tables)


def test_stock_that_is_about_to_expire_is_no_cover():
    result = run(case("expiring-lot"))
    [line], [alert] = (result.table(name).to_dict("records") for name in ("orders_now", "alerts"))
    assert (line["ordered"], line["reason"], line["cover"]) == (20, "expiring stock", 3)
    assert (alert["alert"], alert["period"], alert["quantity"]) == ("expires", 2, 160)
    assert result.table("waste")["quantity"].tolist() == [160]
    assert result.table("schedule").set_index("row").loc["waste", 2] == 160


def test_losses_in_two_steps_multiply():
    lines = run(case("process-loss")).table("orders_now").set_index("product")["ordered"]
    assert lines.to_dict() == approx({"Plum": 250, "Pulp": 250, "Jam": 125})


def test_a_line_and_its_operator_make_what_either_could():
    tables = {path.stem: pd.read_csv(path) for path in (CASES / "two-resources").glob("*.csv")}
    tables["production"], tables["loads"] = tables["production"][:1], tables["production"][1:]
    assert run(tables).table("flows")["released"].tolist() == approx([8] * 4)


@pytest.mark.parametrize("planner", ["lp", "mip"])
@pytest.mark.parametrize("rows", [[0, 1, 2, 3], [0, 1, 3, 2]], ids=["as given", "back first"])
def test_a_shop_with_too_much_supplies_the_other(rows, planner):
    tables = case("both-ways")
    result = run(tables | {"lanes": tables["lanes"].iloc[rows]}, planner=planner)
    moved = result.table("flows").groupby("route")["released"].sum()
    assert moved[moved > 0].to_dict() == approx({"East>West": 50})
    assert result.table("orders_now")["ordered"].sum() >= 10
    assert result.cost.mean == approx(129)


def test_free_lanes_are_no_store():
    """Goods under way pay no holding, so it would pay to keep both shops' surplus moving."""
    tables = case("both-ways")
    tables["lanes"]["unit_cost"], tables["stocks"]["initial"] = 0, [0, 200, 200]
    moved = run(tables).table("flows").groupby("route")["released"].sum()
    assert min(moved["East>West"], moved["West>East"]) == 0


def test_cream_is_not_bought_for_longer_than_it_keeps():
    """A delivery costs 50, so without a shelf life it would buy for weeks."""
    tables = case("expiring-lot")
    tables["stocks"] = tables["stocks"].drop(columns=["initial", "expiry_date"])
    tables["lanes"] = tables["lanes"].assign(lead_time=0, fixed_cost=50)
    tables["products"] = pd.DataFrame({"product": ["Serum"], "shelf_life": [3]})
    result = run(tables)
    assert result.table("flows")["released"].max() == approx(60)
    assert result.cost.mean == approx(160 * 8 + 3 * 50 + 0.05 * (60 + 60 + 20))


def depot_with_old_goods():
    """Its 100 old units would not survive the lane, and stand before the 60 that would."""
    rows = {
        "settings": [{"setting": "periods", "value": 6}],
        "stocks": [
            {"site": "Depot", "initial": 160},
            {"site": "Shop", "initial": 20, "unmet": "lost", "shortage_cost": 9},
        ],
        "batches": [{"site": "Depot", "quantity": 100, "expiry_date": 2}],
        "lanes": [{"origin": "Depot", "destination": "Shop", "lead_time": 2}],
        "demand": [{"site": "Shop", "quantity": 10, "sd": 1}],
    }
    tables = {name: pd.DataFrame(each).assign(product="Cream") for name, each in rows.items()}
    return tables | {"settings": tables["settings"].drop(columns="product")}


def test_a_depots_old_goods_are_planned_for_and_raise_an_alert_where_they_end():
    result = run(depot_with_old_goods())
    assert result.fill_rate > 0.95
    [alert] = result.table("alerts").query("alert == 'expires'").to_dict("records")
    assert (alert["site"], alert["period"], alert["quantity"]) == ("Shop", 2, approx(100))
    assert result.table("orders_now")["cover"].item() < 9


def test_a_short_dated_open_order_raises_an_alert_and_keeps_its_very_date():
    """It comes in week 2, and only that week's 20 are sold before it expires on a Friday."""
    tables = case("expiring-lot")
    tables["stocks"] = tables["stocks"].drop(columns="expiry_date").assign(initial=[0, 20])
    order = {"period": "2026-03-09", "quantity": 500, "order": "PO9", "expiry_date": "2026-03-20"}
    tables["receipts"] = tables["demand"].assign(**order)
    result = run(tables)
    [alert] = result.table("alerts").to_dict("records")
    assert (alert["order"], alert["quantity"], alert["expiry_date"]) == ("PO9", 480, "2026-03-20")
    assert str(next_receipts(result)["expiry_date"][0]) == "2026-03-20"


@pytest.mark.parametrize("periods", [6, 9])
def test_a_minimum_that_mostly_expires_is_not_timed_for_the_closing_credit(periods):
    """A lot costs 500 and lasts 3 periods. To wait a fourth saves a third of that, for 400."""
    tables = case("expiring-lot")
    tables["settings"] = pd.DataFrame(
        {"setting": ["periods", "after_horizon"], "value": [periods, "continue"]}
    )
    tables["stocks"] = tables["stocks"][["site", "product"]].assign(shortage_cost=[0, 200])
    tables["lanes"] = tables["lanes"].assign(lead_time=0, min_order=50)
    tables["demand"]["quantity"], tables["supply"]["unit_cost"] = 2, 10
    tables["products"] = pd.DataFrame({"product": ["Serum"], "shelf_life": [3]})
    assert run(tables).fill_rate == 1


def test_it_comes_within_half_a_percent_of_a_perishables_optimum(work):
    work(3.0)
    scenario = hybrid.load(PUBLISHED / "perishable-m3-L2")
    optimum = read_optima(PUBLISHED / "optima.csv")["perishable-m3-L2"]
    rules = hybrid.run(scenario, iterations=1, replications=10).rules
    assert cost_ratio(scenario, rules, optimum, precision=0.0015)[0] < 1.005


def test_next_weeks_receipts_keep_the_dates_of_a_transfer():
    tables = case("both-ways")
    tables["batches"] = pd.DataFrame([{"site": "East", "product": "Lamp", "quantity": 4}])
    tables["batches"]["expiry_date"] = "2026-03-22"
    tables["rules"] = tables["demand"][1:].assign(route="East>West", period=1)
    receipts = next_receipts(hybrid.simulate(hybrid.Scenario.from_tables(**tables)))
    assert receipts["quantity"].tolist() == [4, 6]
    assert list(map(str, receipts["expiry_date"])) == ["2026-03-22", "None"]


def test_a_backtest_counts_what_is_thrown_away():
    """It sells 10 a day and orders up to 30 at once, of goods that keep one day."""
    shop = {"site": "Shop", "product": "Bread"}
    rows = {
        "settings": [{"setting": "periods", "value": 3}],
        "products": [{"product": "Bread", "shelf_life": 1}],
        "stocks": [shop | {"unmet": "lost", "shortage_cost": 5, "waste_cost": 2}],
        "supply": [{"site": "Bakery", "product": "Bread", "unit_cost": 1}],
        "lanes": [{"origin": "Bakery", "destination": "Shop"}],
        "demand": [shop | {"distribution": "history"}],
        "history": [shop | {"period": period, "quantity": 10} for period in range(-11, 1)],
        "rules": [shop | {"order_up_to": 30}],
    }
    scenario = hybrid.Scenario.from_tables(
        **{name: pd.DataFrame(each) for name, each in rows.items()}
    )
    methods = hybrid.backtest(scenario, periods=4, methods=["rules", "hybrid"]).methods
    assert (methods["rules"].wasted, methods["rules"].by_kind["waste"]) == (80, 160)
    assert methods["hybrid"].wasted == approx(0)
