"""What the forecaster is given, and what the scenario makes of its answer."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from hybrid import load
from hybrid.scenario import restore
from tests.paths import REAL, needs_real_data
from tests.tables import CASES, WEEKS, case, meaning, said, save_folder

FORECAST = {"settings": WEEKS, "demand": "site,product,distribution\nShop,Tea,forecast"}
SALES = "site,product,-2,-1,0\nShop,Tea,7,1,7"


@pytest.mark.parametrize(
    "tables",
    [
        {"history": "product,period,quantity,in_stock\nTea,-2,7,\nTea,-1,1,No\nTea,0,7,yes"},
        {"in_stock": "site,product,period,in_stock\nShop,Tea,-1,0"},
        {"in_stock": "Store,SKU,period,quantity\nShop,Tea,-1,0.0\nShop,Tea,0,1.0"},
        {"in_stock": "Store,Product,2025-02-17,2025-02-24,2025-03-10\nShop,Tea,False,True,True"},
        {"in_stock": "Date,Tea,Jam\n2025-02-10,yes,no\n2025-02-17,no,no"},
    ],
    ids=["a column", "long", "as numbers", "by period", "by product"],
)
def test_empty_shelves_are_read_in_any_shape(shop, tables):
    scenario = shop(**FORECAST | {"history": SALES} | tables)
    assert scenario.model.stocks[1].in_stock == (True, False, True)
    assert scenario.forecast.history.in_stock.tolist() == [[True, False, True]]


def test_a_weeks_other_days_stand_for_a_few_empty_ones(shop):
    sold = [10] * 7 + [10, 10, 4, 0, 10, 10, 10] + [10, 0, 0, 0, 0, 10, 10]
    days = (date(2025, 2, 10) + timedelta(n) for n in range(21))
    rows = [[day, "Tea", units, units == 10] for day, units in zip(days, sold, strict=True)]
    scenario = shop(**FORECAST, history=[["date", "product", "quantity", "in_stock"], *rows])
    given = scenario.forecast.history
    assert (given.sales[0, 1], given.in_stock[0].tolist()) == (70, [True, True, False])
    assert scenario.sales.sales.tolist() == [[70, 54, 30]]


def test_returns_are_kept_and_a_gap_before_the_start_is_unknown(shop):
    scenario = shop(**FORECAST, history="site,product,-3,-2,-1\nShop,Tea,9,-2,7")
    np.testing.assert_array_equal(scenario.forecast.history.sales, [[9, -2, 7, np.nan]])


def test_dated_rows_override_the_forecast_which_goes_on_through_the_run_out(shop):
    scenario = shop(
        settings=f"{WEEKS}\nafter_horizon,continue",
        history=f"site,product,{','.join(map(str, range(-11, 1)))}\nShop,Tea{',70' * 12}",
        demand="site,product,period,quantity,distribution\nShop,Tea,,,Forecast\nShop,Tea,2,5,",
    )
    assert scenario.planning_model.mean_demand[1] == approx([70, 5, 70, 70, 70, 70], rel=0.01)


def test_a_users_own_distribution_called_forecast_wins(shop):
    scenario = shop(**FORECAST, history=SALES, distributions="distribution,value\nforecast,33")
    assert (scenario.forecast, scenario.model.mean_demand[1, 0]) == (None, 33)


def test_a_product_that_never_sold_has_no_demand_and_a_warning():
    scenario = load(CASES / "never-sold")
    assert scenario.model.mean_demand[[1, 3], 0] == approx([70, 0], rel=0.01)
    assert "'Flask'" in said(scenario)[0]


@pytest.mark.parametrize(("name", "mean"), [("stock-outs", 35), ("return-next-week", 1670 / 12)])
def test_history_keeps_its_meaning_but_points_to_forecast(name, mean, tmp_path):
    scenario = case(name, tmp_path, demand="site,product,distribution\nShop,Mug,history")
    assert scenario.model.mean_demand[1, 0] == approx(mean)
    assert "distribution forecast" in said(scenario)[0]


def test_a_stored_forecast_is_used_without_a_fit(monkeypatch):
    scenario = load(CASES / "new-product")
    monkeypatch.delattr("hybrid.scenario.network.forecasts.fit")
    again = restore(scenario.tables, forecaster=lambda history, periods: scenario.forecast)
    assert meaning(again) == meaning(scenario)


@needs_real_data
def test_a_retailers_sales_and_shelves_are_read_as_they_are_published(tmp_path):
    files = {"history": REAL / "vn2/sales.csv", "in_stock": REAL / "vn2/in-stock.csv"}
    sales, stocked = (pd.read_csv(path, index_col=["Store", "Product"]) for path in files.values())
    tables = {name: path.read_bytes() for name, path in files.items()} | {
        "settings": "setting,value\nperiods,1\nstart_date,2024-04-15\nperiod_length,week",
        "stocks": [["site", "product"], *sales.index],
        "demand": [["site", "product", "quantity"], *([*key, 0] for key in sales.index)],
    }
    read = load(save_folder(tables, tmp_path)).sales
    np.testing.assert_array_equal(read.sales, sales)
    np.testing.assert_array_equal(read.in_stock, stocked.loc[sales.index, sales.columns])
