"""A backtest's rival `cover`: tuned on the periods before, and scaled to equal service."""

import json
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import hybrid
from hybrid.controller.backtest.cover_search import CoverSearch
from hybrid.controller.backtest.methods import LoopMethod, Replanning
from hybrid.controller.backtest.past import Past
from hybrid.core.clock import Clock
from hybrid.output.text import backtest as text
from hybrid.output.text.listing import align_money
from hybrid.progress import Step
from hybrid.results.cover import CoverRule
from sim_models.network.rules import Rules
from tests.commands import command  # noqa: F401
from tests.hybrid.controller.test_backtest import generated, scenario, tea_shop, with_history
from tests.shops import saved

SIMPY = {"engine": "simpy"}
EARLIER = [10] * (8 + 26)


def said(found):
    return " ".join(text.verdict(found) + text.covers(found))


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_the_tuned_interval_is_the_economic_one(engine):
    """An order every R periods costs 45 / R + 10 (R − 1) / 2 a period: least at 3, with cover 3.

    The backtest then orders 20 and 30, and closes at 10, 10, 20, 10, 0 and 20, which cost 2 each.
    """
    tables = tea_shop(EARLIER + [10] * 6, fixed_cost=45)
    tables["settings"] = {"periods": 6, "period_length": "week"}
    found = hybrid.backtest(scenario(tables), 6, "cover,cover:2", engine=engine)
    assert found.covers == {"cover": CoverRule(3, 3, tuned_on=26), "cover:2": CoverRule(2, 1)}
    assert found.orders["ordered"].tolist()[::2] == [20, 0, 0, 30, 0, 0]
    cover = found.methods["cover"]
    assert cover.by_kind == {"holding": 70, "supply": 100, "fixed": 90}
    assert (cover.stock_value, cover.turns) == pytest.approx((140 / 6, 120 / (140 / 6)))
    assert cover.turns_a_year == pytest.approx(cover.turns * 365.25 / 42)
    assert found.methods["cover:2"].by_kind["fixed"] == 6 * 45
    assert (
        "every 3 periods, order each stock up to its mean sales of the last 13 periods, for the "
        "lead time and 3 periods more. That cover and interval did best on the 26 periods before"
    ) in said(found)


def test_a_fill_rate_target_holds_the_cover_up():
    """A lost sale is free, so the cheapest cover sells nothing. A level of 27.5, the next below
    30, serves 27.5 / 30 of the demand, which misses 95%."""
    tables = tea_shop(EARLIER + [10] * 2)
    tables["stocks"].loc[1, ["shortage_cost", "fill_rate_target"]] = 0, 0.95
    tables["stocks"]["unmet"] = [None, "lost"]
    found = hybrid.backtest(scenario(tables), 2, "cover")
    assert found.covers["cover"] == CoverRule(1, 1, tuned_on=26)


def test_later_sales_leave_the_tuned_rule_alone():
    """A peak moves the rule if it comes before the backtest, and not if it comes within it."""

    def tuned(sales):
        return hybrid.backtest(scenario(tea_shop(sales)), 3, "cover").covers["cover"]

    steady = tuned([*EARLIER[:22], 10, 10, 10])
    assert steady == CoverRule(1, 1, tuned_on=14)
    assert tuned([*EARLIER[:22], 900, 0, 900]) == steady
    assert tuned([*EARLIER[:19], 20, 10, 10, 10, 10, 10]).cover > 1


def test_too_short_a_history_leaves_the_usual_rule_and_says_so():
    found = hybrid.backtest(scenario(tea_shop([10] * 18)), 1, "cover")
    assert found.covers["cover"] == CoverRule(2, 1) and "It was not tuned" in said(found)


def test_a_time_limit_ends_the_tuning_at_the_likeliest_rule():
    past = Past(scenario(tea_shop([*EARLIER, 10], fixed_cost=45)), 1)
    rule = CoverSearch(1, 1, "simpy").tune(past, Clock(0))
    assert rule == CoverRule(2, 1, tuned_on=26, cut_short=True)


def test_stock_is_valued_where_it_lies():
    """Tea is worth 2 at the depot, which closes at 10, 20, 20 and 20. At the shop, which always
    closes at 10, it is worth 3. Four months sell 40."""
    tables = tea_shop([10] * 12)
    depot = pd.DataFrame([{"site": "Depot", "product": "Tea"}])
    tables["stocks"] = pd.concat([tables["stocks"], depot])
    tables["lanes"] = pd.DataFrame(
        {"origin": ["Vendor", "Depot"], "destination": ["Depot", "Shop"], "unit_cost": [0, 1]}
    ).assign(lead_time=1)
    tables["settings"] = {"periods": 6, "period_length": "month"}
    cover = hybrid.backtest(scenario(tables), 4, "cover:2").methods["cover:2"]
    assert cover.stock_value == 17.5 * 2 + 10 * 3
    assert cover.turns_a_year == pytest.approx(3 * 40 * 3 / 65)


def test_without_values_turns_count_the_units_delivered():
    """It closes at 1, −10 and 0, so all 40 are delivered in the end, and 1 / 3 is held."""
    tables = tea_shop([10] * 8 + [19, 21, 0])
    tables["supply"]["unit_cost"] = 0
    found = hybrid.backtest(scenario(tables), 3, "cover:2")
    cover = found.methods["cover:2"]
    assert (cover.stock_value, cover.turns, cover.turns_a_year) == (None, pytest.approx(120), None)
    assert "cannot be given in money" in found.notes[-1]
    assert "in units, in these 3 periods" in text.stock(found).note


@pytest.fixture
def clairvoyant(monkeypatch):
    """A loop that orders up to 30, and from the second period of each plan up to 36."""

    def decide(_, scenario, *__):
        rules = Rules.blank(scenario.model)
        rules.order_up_to[:], rules.order_up_to[:, 0] = 36, 30
        return Replanning(rules)

    monkeypatch.setattr(LoopMethod, "decide", decide)
    monkeypatch.setattr(Past, "as_expected", lambda past, _: past.network)  # it needs no forecast


PEAK = [10, 10, 10, 16, 10, 10]


def test_equal_service_by_hand(clairvoyant, command, tmp_path):  # noqa: F811
    """Three periods in a row sell at most 36, which is 10 × (2 + 1.6). The loop serves all too,
    but raises its level just in time, and so doesn't hold 6 in period 3."""
    shop = saved(tea_shop([10] * 8 + PEAK), tmp_path / "shop")
    line = "--periods 6 --replan-every 6 --engine simpy --json --out out"
    answer = json.loads(command("backtest", shop, *line.split()).out)
    (scaled,) = answer["equal_service"]
    assert (scaled["method"], scaled["cover"], scaled["fill_rate"]) == ("hybrid", 1.6, 1)
    assert (scaled["cost"], scaled["stock_value"]) == pytest.approx((2 * 62 + 26, 2 * 26 / 6))
    assert scaled["difference"]["mean"] == pytest.approx(-6)
    sentence = "the cover must be 1.6 periods, as found with hindsight"
    assert sentence in " ".join(command("show").out.split())
    found = hybrid.open_run()
    assert sentence in found.report("page.html").read_text(encoding="utf-8")
    found.export("out.xlsx")
    table = pd.read_csv("out/backtest_equal_service_summary.csv")
    sheet = pd.read_excel("out.xlsx", "At equal service", engine="calamine")
    assert table["cover"][0] == sheet["cover"][0] == 1.6


def test_no_cover_of_nothing_serves_a_new_product(clairvoyant):
    tables = tea_shop([0] * 10 + [10, 10])
    found = hybrid.backtest(scenario(tables), 4, replan_every=4, **SIMPY)
    scaled = found.equal_service["hybrid"]
    assert (scaled.reached, scaled.fill_rate, scaled.difference) == (False, 0, None)
    assert "No cover reaches the fill rate of hybrid, 100.0%" in said(found)


def test_equal_service_is_that_cover_replayed(clairvoyant):
    """Here with random lead times, and a plant that shares a shortage fairly."""
    tables, sales = generated(4, 6)
    tables["stocks"]["allocation"] = [None, None, "fair_share", None, None]
    plant = scenario(with_history(tables, sales))
    scaled = hybrid.backtest(plant, 6, "hybrid,cover:0", **SIMPY).equal_service["hybrid"]
    (replayed,) = hybrid.backtest(plant, 6, f"cover:{scaled.cover}").methods.values()
    assert (scaled.cost, scaled.fill_rate) == pytest.approx((replayed.cost, replayed.fill_rate))


def interrupted(shop, at, db):
    def interrupt(event):
        if isinstance(event, Step) and event.label.startswith(at):
            raise KeyboardInterrupt

    found = hybrid.backtest(shop, 6, replan_every=2, db=db, progress=interrupt, **SIMPY)
    assert found.status == "interrupted" and not found.equal_service


def test_it_resumes_from_any_step_as_if_unbroken(clairvoyant, tmp_path):
    shop = scenario(tea_shop(EARLIER[:22] + PEAK, fixed_cost=45))
    whole = hybrid.backtest(shop, 6, replan_every=2, **SIMPY)
    assert whole.covers["cover"].order_interval > 1
    for step in ("Tuning", "Period 4", "Scaling"):
        interrupted(shop, step, tmp_path / "runs.db")
        resumed = hybrid.resume(db=tmp_path / "runs.db")
        for figures in ("covers", "methods", "equal_service"):
            assert getattr(resumed, figures) == getattr(whole, figures)


def test_one_that_began_with_the_untuned_rule_goes_on_with_it(clairvoyant, tmp_path, monkeypatch):
    shop, db = scenario(tea_shop(EARLIER + PEAK, fixed_cost=45)), tmp_path / "runs.db"
    with monkeypatch.context() as as_released:
        as_released.setattr(CoverSearch, "tune", lambda *_: CoverRule())
        interrupted(shop, "Period 4", db)
    with closing(sqlite3.connect(db)) as connection, connection:
        connection.execute("DROP TABLE backtest_covers")
    assert hybrid.resume(db=db).methods["cover"].by_kind["fixed"] == 6 * 45


def test_a_table_of_costs_has_one_number_of_decimals():
    rows = [{"kind": "fixed", "a": 45.0, "b": 0.004}, {"kind": "holding", "a": 12.34, "b": 1500.0}]
    assert [[*row.values()] for row in align_money(rows)] == [
        ["fixed", "45.0", "0.0"],
        ["holding", "12.3", "1,500.0"],
    ]
