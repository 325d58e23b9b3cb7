"""The tables drivers and quantiles, prices in history, holidays and `like`."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hybrid
from hybrid.forecasting.drivers import PRICE, Driver, DriverKind
from tests.tables import SHOP, WEEKS, meaning, said

FORECAST = {
    "settings": WEEKS,
    "demand": "site,product,distribution\nShop,Tea,forecast",
    "history": "site,product,-3,-2,-1,0\nShop,Tea,10,10,10,10",
}


def values(scenario, name):
    """[stock, period], from period -3 to 4."""
    drivers = scenario.forecast.history.drivers
    (driver,) = (each for each in drivers.values if each.name == name)
    return drivers.over(driver, 8).tolist()


def means(scenario, stock=1):
    return [each.mean for each in scenario.model.stocks[stock].demand]


@pytest.mark.parametrize(
    ("table", "name", "expected"),
    [
        ("period,price\n-20,5\n-1,4\n2,6", "price", [5, 5, 4, 4, 4, 6, 6, 6]),
        ("period,until,price\n-3,,5\n1,2,4", "price", [5, 5, 5, 5, 4, 4, 5, 5]),
        ("period,until,event\n-2,-1,Fair\n3,,fair", "Fair", [0, 1, 1, 0, 0, 0, 1, 0]),
        ("period,until,event\n2025-03-05,2025-03-10,Fair", "Fair", [0, 0, 0, 0, 1, 1, 0, 0]),
        ("period,display\n-3,2\n4,0.5", "display", [2, 0, 0, 0, 0, 0, 0, 0.5]),
        ("period,deal\n0,yes\n1,no", "deal", [0, 0, 0, 1, 0, 0, 0, 0]),
        ("period,uplift\n1,50%\n2,-0.2", "uplift", [0, 0, 0, 0, 0.5, -0.2, 0, 0]),
        ("period,uplift %\n1,15", "uplift", [0, 0, 0, 0, 0.15, 0, 0, 0]),
    ],
)
def test_rows_become_a_value_for_each_period(shop, table, name, expected):
    scenario = shop(**FORECAST, drivers=table)
    assert values(scenario, name) == [approx(expected)]
    assert meaning(hybrid.Scenario.from_tables(**scenario.tables)) == meaning(scenario)


def test_a_product_overrules_its_group_and_that_all(shop):
    names = "Tea", "Jam", "Mug"
    scenario = shop(
        settings=WEEKS,
        stocks=SHOP["stocks"] + "\nShop,Jam,1,1\nShop,Mug,1,1",
        products="product,group\nTea,Food\nJam,Food",
        demand="site,product,distribution" + "".join(f"\nShop,{n},forecast" for n in names),
        history="product,-1,0" + "".join(f"\n{name},10,10" for name in names),
        drivers="site,product,period,uplift\n,Tea,1,3\nShop,Food,1,2\n,,1,1",
    )
    assert scenario.forecast.mean[:, 0] == approx([40, 30, 20])


def test_invoice_lines_are_averaged_by_quantity(shop):
    lines = "product,period,quantity,price\nTea,-3,1,9\nTea,-3,3,5\nTea,-1,4,7\nTea,0,4,"
    assert values(shop(**FORECAST | {"history": lines}), "price") == [[6, 6, 7, 7, 7, 7, 7, 7]]


def test_what_is_assumed_of_the_future_is_said(shop):
    scenario = shop(**FORECAST, drivers="period,price,deal,event\n-3,5,,\n0,3,1,Fair")
    deal, event, price = sorted(hybrid.forecast(scenario).assumptions)
    assert "'deal' is taken as 0" in deal and "'Fair'" in event and "last one" in price
    assert "well below the usual" in said(scenario)[0]
    assert "never did in the history" in said(shop(**FORECAST, drivers="period,event\n2,Fair"))[0]


def test_holidays_fall_in_their_periods(shop):
    """Memorial Day was on 26 May 2025, twelve weeks after the start."""
    scenario = shop(**FORECAST | {"settings": WEEKS + "\nholidays,us"})
    days = scenario.forecast.history.drivers.over(Driver(DriverKind.HOLIDAY, "Memorial Day"), 20)
    assert np.flatnonzero(days).tolist() == [4 + 12]
    unknown = shop(**FORECAST | {"settings": WEEKS + "\nholidays,Narnia"})
    assert "no country 'Narnia'" in said(unknown)[0]


def test_a_predecessor_needs_no_stock_of_its_own(shop):
    old = {"history": FORECAST["history"].replace("Tea", "Old tea")}
    assert means(shop(**FORECAST | old, products="product,like\nTea,Old tea")) == [10] * 4
    assert "no sales of 'Te'" in said(shop(**FORECAST, products="product,like\nTea,Te"))[0]


@pytest.mark.parametrize(
    ("table", "text", "row", "column"),
    [
        ("drivers", "period,until,event\n3,2,Fair", 2, "until"),
        ("drivers", "period,price\n1,0", 2, "price"),
        ("drivers", "period,uplift\n1,-150%", 2, "uplift"),
        ("drivers", "period,deal\n1,1\n2,1\n3,some", 4, "deal"),
        ("quantiles", "site,product,period,quantile,quantity\nShop,Tea,1,0.5,9", 2, "quantile"),
        (
            "quantiles",
            "site,product,period,quantile,quantity\nShop,Tea,1,0.5,9\nShop,Tea,1,0.9,8",
            3,
            "quantity",
        ),
    ],
)
def test_a_bad_cell_is_named(refused, table, text, row, column):
    (fault,) = refused(**FORECAST, **{table: text})
    assert (fault.table, fault.row, fault.column) == (table, row, column)


@pytest.mark.parametrize(
    "tables",
    [
        {"drivers": "name,licence,phone\nAnn,C1,5551234"},
        {"drivers": "name,start,hours\nAnn,2025-03-03,8"},
        {"quantiles": "decile,income\n1,900"},
        {"history": "product,period,quantity,price\nTea,-1,10,n/a\nTea,0,10,free"},
    ],
)
def test_tables_for_other_ends_change_nothing(shop, tables):
    scenario = shop(**FORECAST | tables)
    assert means(scenario) == [10] * 4
    assert PRICE not in scenario.forecast.history.drivers.values


def test_quantiles_of_a_normal_give_that_normal(shop):
    rows = "".join(f"\nShop,Tea,2,{q}" for q in ("10%,74.37", "0.5,100", "0.9,125.63"))
    scenario = shop(**FORECAST, quantiles="site,product,period,quantile,quantity" + rows)
    demand = scenario.model.stocks[1].demand[1]
    assert (demand.mean, demand.sd) == approx((100, 20), rel=0.01)
    assert means(scenario) == approx([10, 100, 10, 10])
    row = hybrid.forecast(scenario).table.iloc[1]
    assert row[["low", "median", "high"]].tolist() == approx([74.37, 100, 125.63], abs=0.5)
    with pytest.raises(hybrid.UsageError, match="quantiles"):
        hybrid.backtest(scenario, 1)


def test_a_function_is_given_the_sales_and_gives_the_quantiles(shop):
    def twice_the_last(sales, periods):
        last = sales[sales["period"] == 0].drop(columns="period")
        ahead = pd.MultiIndex.from_product([range(1, periods + 1), [0.1, 0.9]])
        grid = ahead.to_frame(index=False, name=["period", "quantile"])
        return last.assign(quantity=2 * last["quantity"]).merge(grid, how="cross")

    assert means(shop(**FORECAST).with_forecast(twice_the_last)) == [20] * 4


@pytest.mark.parametrize(
    ("drivers", "words"),
    [
        ("period,price\n-3,3.5\n-1,3\n0,3.5\n2,350", "far from all its past"),
        ("period,cut\n-2,20%\n2,20", "far from all its past"),
        ("period,until,price\n-2,-2,3\n2,2,3", "never changes"),
        ("brand,period,uplift\nAcme,1,50%", "holds for every product"),
        ("site,period,uplift\nVendor,1,50%", "no demand of its own"),
    ],
)
def test_a_likely_slip_gets_a_warning(shop, drivers, words):
    assert words in said(shop(**FORECAST, drivers=drivers))[0]


def test_a_calendar_of_promotions_is_read_for_what_it_means(shop):
    table = "Campaign ID,Year,Category,period,Promotion\n71,2025,Tea,-2,Flyer\n72,2025,Tea,2,Flyer"
    scenario = shop(**FORECAST, drivers=table)
    assert [each.name for each in scenario.forecast.history.drivers.values] == ["Flyer"]
    assert values(scenario, "Flyer") == [[0, 1, 0, 0, 0, 1, 0, 0]]


def test_what_is_delisted_stays_so_in_a_promotion(shop):
    scenario = shop(**FORECAST, drivers="period,until,uplift\n2,4,50%\n3,4,-100%")
    assert means(scenario) == approx([10, 15, 0, 0])


@pytest.mark.parametrize("answer", [None, np.ones(4), pd.DataFrame({"quantity": [1]})])
def test_a_function_that_gives_no_quantiles_is_refused(shop, answer):
    with pytest.raises(hybrid.UsageError, match="must return a DataFrame"):
        shop(**FORECAST).with_forecast(lambda sales, periods: answer)
