"""Each policy family on the published problem that calls for it."""

import pandas as pd
import pytest

import hybrid
from tests.benchmarks.fresh_draws import cost_ratio
from tests.paths import SCENARIOS
from tests.shops import run, shop_tables

OPTIMA = pd.read_csv(SCENARIOS / "benchmarks" / "optima.csv", index_col="scenario")["optimum"]


@pytest.mark.parametrize(
    ("name", "winner"),
    [
        ("lots-season-cv60", "(s,S) by period"),
        ("dual-L2-c20", "capped dual index"),
        ("joint-setting-1", "(R,nQ) in whole vehicles"),
        ("joint-setting-5", "(R,nQ) in whole vehicles"),
        ("joint-no-minor", "can-order rules that fill the vehicle"),
        ("owmr-kaynov-1", "stationary policy"),
    ],
)
def test_it_comes_within_two_percent(name, winner, work, monkeypatch):
    monkeypatch.setattr("hybrid.loops.hybrid.planning._plan", lambda *_: [])
    work(20.0)
    scenario = hybrid.load(SCENARIOS / "benchmarks" / name)
    result = hybrid.run(scenario, iterations=1, replications=10)
    assert winner in result.winner
    assert cost_ratio(scenario, result.rules, OPTIMA[name], precision=0.003)[0] < 1.02


def test_the_buffer_against_outages_covers_several_periods():
    tables = hybrid.load(SCENARIOS / "benchmarks" / "outage-snyder").tables
    tables["settings"] = pd.DataFrame([{"setting": "periods", "value": 200}])
    levels = run(tables, replications=10).rules["order_up_to"]
    assert 6000 < levels.median() < 10_000  # 8,000 is optimal; the cost is all but flat around it


def test_a_second_source_answers_an_outage_and_is_idle_otherwise():
    """The vendor is down a fifth of the time, and the backup asks 4 more a unit. To hold a period's
    demand, and buy from the backup during outages, costs about 0.2 × 10 + 0.2 × 40 = 10 a period
    more than the goods. A buffer alone costs over 20."""
    tables = shop_tables(periods=40, holding_cost=0.2)
    backup = pd.DataFrame([{"site": "Backup", "product": "Tea"}])
    tables["stocks"] = pd.concat([tables["stocks"].assign(initial=0), backup])
    tables["supply"] = pd.concat([tables["supply"], backup.assign(unit_cost=6)])
    tables["lanes"] = pd.DataFrame({"origin": ["Vendor", "Backup"], "destination": "Shop"})
    tables["outages"] = pd.DataFrame([{"site": "Vendor", "chance": 0.05, "duration": 5}])
    result = run(tables)
    assert result.winner == "capped dual index"
    assert result.cost.mean < 40 * (2 * 10 + 11)
