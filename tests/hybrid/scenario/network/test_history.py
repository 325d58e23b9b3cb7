"""Past sales in place of a forecast."""

from datetime import date, timedelta

import pandas as pd
import pytest
from pytest import approx

from hybrid import load
from sim_models.distributions import Distribution
from tests.paths import REAL, needs_real_data
from tests.tables import WEEKS, save_folder

RESAMPLED = {"settings": WEEKS, "demand": "site,product,distribution\nShop,Tea,history"}


def daily(first, sales):
    days = (date.fromisoformat(first) + timedelta(number) for number in range(len(sales)))
    return "Date,Tea" + "".join(f"\n{day},{sold}" for day, sold in zip(days, sales, strict=True))


@pytest.mark.parametrize(
    "history",
    [
        "site,product,period,quantity\nShop,Tea,0,21\nShop,Tea,-2,3\nShop,Tea,-2,4",
        "site,product,-2,-1,0\nShop,Tea,7,,21",
        "Date;Product;Quantity;Customer\n10.02.2025;Tea;9;A\n14.02.2025;Tea;-2;A\n28.02.2025;Tea;21;B",
        daily("2025-02-10", [1] * 7 + [0] * 7 + [3] * 7),
        "Order date,TEA,Total\n2025-02-10,7,7\n2025-02-17,0,0\n2025-02-24,21,21",
        ",Tea\n2025-02-10,7\n2025-02-17,0\n2025-02-24,21",
    ],
    ids=["long", "by period", "order lines with a return", "by product", "weekly", "from pandas"],
)
def test_sales_are_summed_to_periods_and_resampled(shop, history):
    scenario = shop(**RESAMPLED, history=history)
    stock = scenario.model.stocks[1]
    assert stock.history == (7, 0, 21)
    assert set(stock.demand) == {Distribution.empirical([0, 7, 21])}
    [said] = scenario.summary()["history"]
    assert (said["periods"], said["mean"], said["resampled"]) == (3, approx(28 / 3), True)


def test_part_of_a_week_does_not_pass_for_a_bad_week(shop):
    scenario = shop(**RESAMPLED, history=daily("2025-02-07", [1] * 20))
    assert scenario.model.stocks[1].history == (7, 7)
    assert sum("only part of the" in notice for notice in scenario.notices) == 2


def test_history_alone_simulates_nothing(shop):
    scenario = shop(history="site,product,period,quantity\nShop,Tea,0,99")
    assert scenario.model.mean_demand[1].tolist() == [10] * 4


def test_sales_that_two_sites_could_claim_need_a_site(refused):
    [fault] = refused(
        settings=WEEKS,
        stocks="site,product\nVendor,Tea\nShop,Tea\nKiosk,Tea",
        demand=f"{RESAMPLED['demand']}\nKiosk,Tea,history",
        history=daily("2025-02-24", [1] * 7),
    )
    assert "may be those of 'Shop' or 'Kiosk'" in fault.problem


@needs_real_data
def test_a_companys_export_is_read_as_it_stands(tmp_path):
    export = REAL / "supplygraph-sales.csv"
    sales = pd.read_csv(export, index_col="Date", parse_dates=True)
    tables = {
        "settings": "setting,value\nperiods,8\nstart_date,2023-08-14\nperiod_days,7",
        "stocks": [["site", "product"], *(["Plant", product] for product in sales)],
        "demand": [["site", "product", "distribution"], *(["Plant", p, "history"] for p in sales)],
        "history": export.read_bytes(),
    }
    stocks = load(save_folder(tables, tmp_path)).model.stocks
    weeks = sales["2023-01-02":"2023-08-06"].resample("W").sum()
    assert weeks.shape == (31, 41)
    for stock in stocks:
        assert stock.history == approx(weeks[stock.product].tolist())
        assert stock.demand[0].mean == approx(weeks[stock.product].mean())
