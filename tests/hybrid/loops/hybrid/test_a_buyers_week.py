import pandas as pd
import pytest

import hybrid
from tests.benchmarks.made_up import week
from tests.benchmarks.weeks import RIVALS, excess
from tests.shops import run, shop_tables
from tests.tables import CASES


def test_where_the_business_goes_on_todays_order_does_not_depend_on_the_horizon():
    def todays_order(periods):
        tables = shop_tables(periods=periods, sd=3, holding_cost=0.1)
        tables["supply"]["unit_cost"] = 6
        tables["stocks"].loc[1, "unmet"] = "lost"
        goes_on = pd.DataFrame([{"setting": "after_horizon", "value": "continue"}])
        tables["settings"] = pd.concat([tables["settings"], goes_on])
        return run(tables).table("orders_now")["ordered"].item()

    assert todays_order(6) == pytest.approx(todays_order(26), rel=0.03)


def test_a_warehouses_orders_are_whole_packs_and_its_last_week_is_like_the_others(work):
    work(3.0)
    tables = hybrid.load(CASES / "warehouse-and-shops").tables
    result = hybrid.run(hybrid.Scenario.from_tables(**tables), iterations=1)
    orders = result.table("orders_now").merge(tables["products"][["product", "pack"]])
    bought = orders[orders["site"] == "Warehouse"]
    assert len(bought)
    assert not (orders["ordered"] % 1).any()
    assert not (bought["ordered"] % bought["pack"]).any()
    weeks = result.table("stock_periods").groupby("period")[["demand", "served"]].sum()
    fill_rates = weeks["served"] / weeks["demand"]
    assert fill_rates.iloc[-1] == pytest.approx(fill_rates.iloc[4:9].mean(), abs=0.02)


def test_an_open_order_that_is_due_late_does_not_hide_the_need_for_one_now():
    """The LP, which sees the date, orders about 25 and costs about 1,395."""
    result = hybrid.run(CASES / "late-po")
    assert 15 <= result.table("orders_now")["ordered"].item() <= 40
    assert result.fill_rate > 0.97
    assert result.cost.mean < 1410


@pytest.mark.parametrize("seed", range(2))
def test_in_a_made_up_week_the_default_is_within_a_percent_of_a_planner(seed):
    share, *_ = excess(week(seed), {name: RIVALS[name] for name in ("lp", "once")})
    assert share < 0.01


@pytest.mark.parametrize("case", ["thin-margin", "late-po-at-a-shop", "backlog-early-delivery"])
def test_where_a_stationary_policy_misleads_the_default_is_within_a_percent_of_the_lp(case):
    share, *_ = excess(hybrid.load(CASES / case), {"lp": RIVALS["lp"]})
    assert share < 0.01


def test_a_backlog_is_ordered_from_an_empty_depot_before_its_goods_are_due(work):
    """They come a period early one time in four, and then move on at once."""
    work(3.0)
    tables = hybrid.load(CASES / "backlog-empty-depot").tables
    orders = run(tables, loop_options={"families": "no"}).trace().query("event == 'order'")
    assert orders.loc[orders["site"] == "S1", "period"].min() <= 2
