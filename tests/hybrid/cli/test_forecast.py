"""`hybrid forecast`, and the forecast that a run keeps."""

import html
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hybrid
from tests.commands import PRODUCT, SITE
from tests.sales import poisson
from tests.tables import SHOP, WEEKS, meaning, save_folder


@pytest.fixture
def shop(tmp_path):
    """Its names look like a formula and like markup, and its second period is overridden."""
    sales = "".join(f"\nTea,{-ago},{sold:g}" for ago, sold in enumerate(poisson(np.full(40, 70))))
    tables = SHOP | {
        "settings": WEEKS,
        "demand": "site,product,period,quantity,sd,distribution\n"
        "Shop,Tea,,,,forecast\nShop,Tea,2,200,10,normal",
        "history": "product,period,quantity" + sales,
        "drivers": "period,event,Shop sign\n-9,Tea,1\n4,Tea,",
    }
    odd = {
        name: text.replace("Shop", SITE).replace("Tea", PRODUCT) for name, text in tables.items()
    }
    return save_folder(odd, tmp_path / "shop")


def test_the_files_hold_each_period_with_its_range(command, shop):
    said = command("forecast --out out", shop)
    assert SITE in said.out and "moving average" in said.out
    table = pd.read_csv("out/forecast.csv")
    assert list(table) == [
        "site",
        "product",
        "period",
        "date",
        "mean",
        "low",
        "high",
        "median",
        "baseline",
    ]
    assert table["date"].tolist() == ["2025-03-03", "2025-03-10", "2025-03-17", "2025-03-24"]
    assert not table["site"].str.startswith("=").any()
    figures = table[["mean", "low", "high"]].to_numpy()
    assert figures[0] == pytest.approx([70, 59, 81], abs=5)  # a Poisson's
    assert figures[1] == pytest.approx([200, 187.2, 212.8], abs=0.1)

    assert "What the drivers do" in said.out and "is taken as 0" in " ".join(said.out.split())
    assert len(pd.read_csv("out/forecast_drivers.csv")) == 2

    found = command("forecast --json", shop).json
    assert {row["driver"] for row in found["drivers"]} == {PRODUCT, f"{SITE} sign"}
    assert [row["mean"] for row in found["forecast"]] == pytest.approx(table["mean"].tolist())
    assert found["by_stock"][0]["error"] == pytest.approx(found["accuracy"]["error"])


def test_names_stay_text_in_a_workbook_and_a_report(command, shop, tmp_path):
    assert command("forecast --out out.xlsx --report out.html", shop).status == 0
    cell = openpyxl.load_workbook("out.xlsx")["forecast"]["A2"]
    assert (cell.value, cell.data_type) == (SITE, "s")
    for page in ((tmp_path / "out.html").read_text("utf-8"), hybrid.forecast(shop)._repr_html_()):
        assert SITE not in page
        assert SITE in html.unescape(page)


def test_it_refuses_a_scenario_without_a_forecast_and_to_write_into_one(command, shop):
    said = command("forecast tiny")
    assert said.status == 2 and "the distribution forecast" in said.err
    assert command("forecast --out", shop, shop).status == 2
    assert not (shop / "forecast.csv").exists()


def test_a_stored_run_has_its_forecast_without_a_new_fit(shop, tmp_path, monkeypatch):
    scenario = hybrid.load(shop)
    hybrid.simulate(scenario, replications=5, engine="simpy", db=tmp_path / "runs.db")
    monkeypatch.setattr("hybrid.scenario.network.forecasts.fit", None)
    run = hybrid.open_run(db=tmp_path / "runs.db")
    assert meaning(run.scenario()) == meaning(scenario)
    assert np.array_equal(run.scenario().forecast.ratios, scenario.forecast.ratios)
    assert hybrid.forecast(run.scenario()).drivers.equals(hybrid.forecast(scenario).drivers)
    assert tmp_path / "out" / "forecast.csv" in run.export(tmp_path / "out")
    page = run.report(tmp_path / "run.html").read_text("utf-8")
    assert re.search(r">\s*Past sales and the forecast", page)
