import json
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pandas as pd
import pytest

import hybrid
from hybrid.cli import main
from hybrid.controller.backtest.past import Past
from hybrid.core.intervals import total_by_batch_means
from hybrid.progress import Step
from sim_models.network.rules import Rules
from tests import victim
from tests.shops import saved, shop_tables

BEFORE = 10  # periods of history that come before the replay
OPTIONS = {"replan_every": 2, "budget": 100}  # for searches, which start from their last rules


def with_history(tables, sales):
    """`sales` has a list for each (site, product), oldest first."""
    rows = [
        {"site": site, "product": product, "period": at + 1 - len(series), "quantity": sold}
        for (site, product), series in sales.items()
        for at, sold in enumerate(series)
    ]
    return tables | {"history": pd.DataFrame(rows)}


def tea_shop(sales, **changes):
    return with_history(shop_tables(**changes), {("Shop", "Tea"): sales})


def scenario(tables):
    return hybrid.Scenario.from_tables(**tables)


def generated(seed, periods):
    """A plant that makes tea from leaf for two shops, with arbitrary terms, rules and sales."""
    dice = Random(seed)

    def maybe(value):
        return dice.choice([value, None])

    def timing():
        return {"lead_time": dice.randint(0, 3), "lead_time_sd": maybe(0.8), "min_order": maybe(9)}

    def lane(origin, destination):
        terms = {
            "capacity": maybe(dice.randint(8, 40)),
            "fixed_cost": maybe(7),
            "transit_cost": 0.1,
        }
        return {"origin": origin, "destination": destination} | terms | timing()

    def rule(level):
        bank = {"cover_periods": 4, "average_periods": 5}
        up_to = {"order_up_to": level, "reorder_point": maybe(level - 12)}
        return dice.choice([up_to, up_to, {"reorder_point": level, "quantity": 15}, bank])

    shops = [{"site": site, "product": "Tea"} for site in "AB"]
    plant = [{"site": "Plant", "product": product} for product in ("Leaf", "Tea")]
    vendor = {"site": "Vendor", "product": "Leaf"}
    selling = {"holding_cost": 1, "shortage_cost": 9, "final_stock": 8, "final_shortage_cost": 2}
    settings = {"periods": periods, "whole_units": dice.choice(["yes", "no"])}
    settings["after_horizon"] = dice.choice(["stop", "continue"])
    rows = {
        "settings": [{"setting": name, "value": value} for name, value in settings.items()],
        "stocks": [
            vendor,
            *(each | {"holding_cost": 0.3} for each in plant),
            *(each | selling | {"unmet": maybe("lost")} for each in shops),
        ],
        "supply": [vendor | {"unit_cost": 0.5}],
        "bom": [{"product": "Tea", "component": "Leaf", "quantity": 2}],
        "production": [
            plant[1] | {"resource": "Line", "setup_time": 2, "setup_cost": 5} | timing()
        ],
        "resources": [{"resource": "Line", "capacity": dice.randint(12, 30)}],
        "lanes": [lane("Vendor", "Plant"), lane("Plant", "A"), lane("Plant", "B")],
        "demand": [each | {"distribution": dice.choice(["history", "forecast"])} for each in shops],
        "rules": [each | rule(dice.randint(20, 70)) for each in plant + shops],
    }
    sales = {(s, "Tea"): [dice.randint(0, 14) for _ in range(BEFORE + periods)] for s in "AB"}
    return {name: pd.DataFrame(table) for name, table in rows.items()}, sales


def test_cover_by_hand():
    """It opens with 10, and 10 due in each of two periods, and orders up to 4 × the mean so far.

    period  mean          position  ordered  arrives  sales  closes at
    1       10            30        10       10       19     1
    2       (80+19)/9     21        23       10       21     −10
    3       (99+21)/10    23        25       10       0      0
    """
    found = hybrid.backtest(scenario(tea_shop([10] * 8 + [19, 21, 0])), 3, ["cover", "cover:3"])
    cover = found.methods["cover"]
    assert found.orders.query("method == 'cover'")["ordered"].tolist() == [10, 23, 25]
    assert cover.by_kind == {"supply": 2 * 58, "holding": 1, "shortage": 10 * 10}
    assert (cover.cost, cover.fill_rate, cover.mean_stock) == (217, 30 / 40, 1 / 3)
    assert (cover.difference, cover.promised_fill_rate) == (None, None)
    assert found.orders.query("method == 'cover:3'")["ordered"].tolist() == [20, 24, 26]
    assert found.gains("cover:3")["gain"].tolist() == [-10]  # ten more are held in period 3


def test_between_replannings_the_level_stays():
    found = hybrid.backtest(scenario(tea_shop([10] * 8 + [19, 21, 0])), 3, "cover", replan_every=2)
    assert found.orders["ordered"].tolist() == [10, 19, 29]  # up to 40, 40 and 48


def replay(rules, periods=14, horizon=28, last_sale=0, **settings):
    """The orders, by the scenario's periods, and the last note. `rules` has each period's cells."""
    tables = tea_shop([10] * (8 + periods), periods=horizon)
    tables["history"]["period"] += last_sale
    tables["settings"] = {"periods": horizon} | settings
    rows = [{"site": "Shop", "product": "Tea", "period": at} | rule for at, rule in rules.items()]
    tables["rules"] = pd.DataFrame(rows)
    found = hybrid.backtest(scenario(tables), periods, "rules", replan_every=min(3, periods))
    orders = found.orders.query("ordered > 0")
    when = orders["period"] + last_sale - periods
    return dict(zip(when, orders["ordered"], strict=True)), found.notes[-1]


DAILY = {"start_date": "2026-03-02", "period_length": "day"}  # a Monday
LEVEL, LOT = {"order_up_to": 100}, {"quantity": 70}


def test_weekly_orders_in_a_daily_plan_are_replayed_on_their_weekday():
    """It opens in period -13 with a position of 30, and the 20 that it sells by Wednesday."""
    orders, note = replay(dict.fromkeys([3, 10, 17, 24], LEVEL), **DAILY)
    assert orders == {-11: 70, -4: 70}
    assert note.endswith("1 route (Tea at Shop) followed the most common rule of each weekday.")


@pytest.mark.parametrize(
    ("periods", "terms", "expected", "said"),
    [
        ([7, 14, 21, 28], {}, {-7: 70, 0: 70}, "cycle of 7"),
        ([3, 10], {"horizon": 12, "last_sale": -5}, {-18: 70, -11: 70}, "cycle of 7"),
        ([3], {"horizon": 7, **DAILY}, {-11: 70, -4: 70}, "weekday"),
        ([3, 11, 17, 24], DAILY, {-11: 70, -4: 70}, "weekday"),  # a holiday moves one
        ([3, 17], DAILY, {-11: 70}, "cycle of 14"),
        ([3, 10, 17, 24], {"periods": 2}, {}, "no turn to order"),
        ([1, 2, 3, 4], {"horizon": 6, "periods": 2}, {-1: 70, 0: 70}, "every period"),
        ([1, 2, 9], {"periods": 4, "after_horizon": "continue"}, {-3: 30}, "once in 4"),  # 210/28
    ],
)
def test_a_route_that_orders_in_some_periods_keeps_its_pattern(periods, terms, expected, said):
    orders, note = replay(dict.fromkeys(periods, LOT), **terms)
    assert orders == expected and said in note


def test_order_days_are_kept_where_the_level_changes_from_week_to_week():
    rules = {at: {"quantity": 0} for at in range(1, 29)}
    orders, _ = replay(rules | {at: {"order_up_to": 97 + at} for at in (3, 10, 17, 24)})
    assert orders == {-11: 70, -4: 70}


@pytest.fixture
def replannings(monkeypatch):
    """The jobs that the loops are given. Each answers with levels, and two closing idle periods."""
    jobs = []

    def answer(job, *_):
        jobs.append(job)
        rules = Rules.blank(job.scenario.planning_model)
        rules.order_up_to[0, :4], rules.quantity[0, 4:] = [31, 32, 33, 34], 0
        return rules

    monkeypatch.setattr("hybrid.controller.backtest.methods._best_rules", answer)
    return jobs


def test_a_warm_start_is_idle_only_where_goods_would_come_too_late(replannings):
    hybrid.backtest(scenario(tea_shop([10] * 11)), 3, "hybrid", replan_every=2, engine="simpy")
    start = replannings[1].start_rules
    assert start.order_up_to[0, :4].tolist() == [33, 34, 34, 34]
    assert start.quantity[0, 4:].tolist() == [0, 0]


@pytest.mark.parametrize("planner", [None, "lp"])
def test_a_resume_replans_with_the_same_options(replannings, tmp_path, planner):
    def interrupt(event):
        if isinstance(event, Step) and event.done == 1:
            raise KeyboardInterrupt

    options = {"planner": planner, "engine": "simpy", "db": tmp_path / "runs.db"}
    hybrid.backtest(scenario(tea_shop([10] * 10)), 2, "hybrid", progress=interrupt, **options)
    with pytest.raises(hybrid.UsageError, match="cannot change iterations"):
        hybrid.resume(db=options["db"], iterations=3)
    hybrid.resume(db=options["db"])
    before, after = (job.options for job in replannings)
    assert after == before and after.always_plan == (planner is not None)


def test_a_backtest_that_runs_out_of_memory_fails_as_a_run_does(tmp_path):
    def fill_memory(event):
        if isinstance(event, Step):
            raise MemoryError

    db = tmp_path / "runs.db"
    with pytest.raises(hybrid.HybridError, match="out of memory"):
        hybrid.backtest(scenario(tea_shop([10] * 9)), 1, "cover", db=db, progress=fill_memory)
    assert hybrid.open_run(db=db).status == "failed"


def test_todays_stock_orders_and_dated_rows_play_no_part():
    tables = tea_shop([9, 12, 8, 11] * 3)
    tea = {"site": "Shop", "product": "Tea", "period": 2, "quantity": 500}
    today = tables | {
        "stocks": tables["stocks"].assign(initial=[None, 900]),
        "receipts": pd.DataFrame([tea]),
        "customer_orders": pd.DataFrame([tea, tea | {"period": 0}]),
        "demand": pd.DataFrame([tea | {"period": None, "quantity": 77}, tea]),
        "outages": pd.DataFrame([{"site": "Vendor", "period": 1}]),
    }
    plain, changed = (hybrid.backtest(scenario(each), 3, "once,cover") for each in (tables, today))
    assert plain.orders.groupby("method")["ordered"].sum().min() > 10
    pd.testing.assert_frame_equal(plain.orders, changed.orders)


@pytest.mark.parametrize("seed", range(12))
def test_fixed_rules_equal_one_simulation_on_the_same_demand(seed):
    periods = 9
    tables, sales = generated(seed, periods)
    found = hybrid.backtest(scenario(with_history(tables, sales)), periods, "rules", seed=seed)

    flow = {key: sum(series[BEFORE - 8 : BEFORE]) / 8 for key, series in sales.items()}
    made = sum(flow.values())
    flow = {("Plant", "Leaf"): 2 * made, ("Plant", "Tea"): made} | flow
    if "yes" in set(tables["settings"]["value"]):
        flow = {key: round(amount) for key, amount in flow.items()}
    to_plant, *to_shops = tables["lanes"]["lead_time"]
    lead_times = [to_plant, *tables["production"]["lead_time"], *to_shops]
    columns = ["site", "product", "period", "quantity"]
    due = [
        (*key, period + 1, flow[key])
        for key, lead_time in zip(flow, lead_times, strict=True)
        for period in range(lead_time)
    ]
    sold = [(*key, at + 1, q) for key in sales for at, q in enumerate(sales[key][BEFORE:])]
    as_it_was = with_history(tables, {key: series[:BEFORE] for key, series in sales.items()}) | {
        "stocks": tables["stocks"].assign(initial=[None, *flow.values()]),
        "receipts": pd.DataFrame(due, columns=columns),
        "demand": pd.DataFrame(sold, columns=columns),
    }
    simulated = hybrid.simulate(scenario(as_it_was), replications=1, seed=seed)
    replayed = found.methods["rules"]
    assert replayed.cost == pytest.approx(simulated.cost.mean)
    assert replayed.by_kind == pytest.approx(simulated.cost.by_kind)
    assert replayed.fill_rate == pytest.approx(simulated.fill_rate)


@pytest.mark.parametrize(
    ("seed", "methods"),
    [(1, "once,cover,rules"), (2, "cover,rules"), (3, "spsa")],
)
def test_no_order_depends_on_later_sales(seed, methods):
    tables, sales = generated(seed, 4)
    tables["stocks"]["allocation"] = [None, None, "fair_share", None, None]
    changed_from = 2 + seed % 2
    kept = BEFORE + changed_from - 1
    other = {key: [*s[:kept], *(3 * q + 20 for q in s[kept:])] for key, s in sales.items()}
    options = {"budget": 100} if methods == "spsa" else {}
    one, two = (
        hybrid.backtest(scenario(with_history(tables, each)), 4, methods, **options).orders
        for each in (sales, other)
    )
    until = one["period"] <= changed_from
    pd.testing.assert_frame_equal(one[until], two[until], check_exact=True)
    assert one[until]["ordered"].any() and not one[~until].equals(two[~until])


def test_nor_does_an_order_of_the_default_loop():
    earlier = [9, 14, 6, 11, 8, 13, 10, 7, 12]
    one, two = (
        hybrid.backtest(scenario(tea_shop([*earlier, *later])), 2, "hybrid").orders["ordered"]
        for later in ([10, 10], [10, 60])
    )
    assert one.tolist() == two.tolist() and one.all()


def test_a_promise_is_set_beside_the_period_that_its_order_reaches():
    """Steady sales promise full service. Period 3, the only one reached, then sells 25 for 10."""
    tables = tea_shop([10] * 10 + [25])
    tables["demand"] = pd.DataFrame([{"site": "Shop", "product": "Tea", "distribution": "history"}])
    once = hybrid.backtest(scenario(tables), 3, "once").methods["once"]
    assert (once.promised_fill_rate, once.achieved_fill_rate) == (1, 10 / 25)
    assert once.fill_rate == 30 / 45


def test_the_interval_is_wider_where_differences_persist():
    # Four batches with means of 1, 1, 3 and 3: t(3) × sd / √4 × 16 periods.
    lasting = total_by_batch_means(pd.Series([1.0] * 8 + [3.0] * 8).to_numpy())
    assert lasting.half_width == pytest.approx(3.182 * (4 / 3) ** 0.5 / 2 * 16, rel=1e-3)
    assert total_by_batch_means(pd.Series([1.0, 3.0] * 8).to_numpy()) == hybrid.Estimate(32, 0)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    tables, sales = generated(5, 4)
    folder = saved(with_history(tables, sales), tmp_path_factory.mktemp("backtest") / "plant")
    return folder, hybrid.backtest(folder, 4, "spsa,aspsa,rules", **OPTIONS)


def assert_same(one, other):
    assert one.methods == other.methods
    for name in ("backtest_orders", "backtest_rules", "backtest_promises"):
        first, second = (
            each.table(name).sort_values("method", kind="stable") for each in (one, other)
        )
        pd.testing.assert_frame_equal(first.reset_index(drop=True), second.reset_index(drop=True))


@pytest.mark.parametrize("commit", [5, 9])
def test_it_resumes_after_a_kill(unbroken, tmp_path, commit):
    (folder, whole), db = unbroken, tmp_path / "runs.db"
    arguments = ("backtest", folder, 4, "spsa,aspsa,rules")
    assert victim.exit_code(victim.killed_at, commit, *arguments, **OPTIONS, db=db) == -9
    killed = hybrid.open_run(db=db)
    assert killed.live_status == "killed" and killed.periods_done < 4
    assert_same(hybrid.resume(db=db), whole)


def test_ctrl_c_keeps_the_periods_done_and_workers_change_nothing(unbroken, tmp_path):
    (folder, whole), db = unbroken, tmp_path / "runs.db"

    def interrupt(event):
        if isinstance(event, Step) and event.done == 1:
            assert "left" in event.label
            raise KeyboardInterrupt

    cut = hybrid.backtest(folder, 4, list(whole.methods), **OPTIONS, db=db, progress=interrupt)
    assert (cut.status, cut.periods_done) == ("interrupted", 1)
    with ThreadPoolExecutor(1) as executor:
        assert_same(hybrid.resume(db=db, executor=executor), whole)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"periods": 5}, "has 12 periods.* needs 13.* --periods 4 or fewer"),
        ({"periods": 0}, "periods must be a whole number"),
        ({"methods": "rules"}, "needs the scenario's table rules"),
        ({"methods": "cover:soon"}, "as in cover:3"),
        ({"methods": "covr"}, "Did you mean 'cover'"),
        ({"methods": "cover,cover"}, "named twice"),
        ({"replan_every": 7}, "cannot be followed for 7"),
    ],
)
def test_a_request_that_cannot_be_met_stores_nothing(tmp_path, arguments, said):
    with pytest.raises(hybrid.UsageError, match=said):
        hybrid.backtest(
            scenario(tea_shop([5] * 12)), **{"periods": 2} | arguments, db=tmp_path / "x"
        )
    assert not list(tmp_path.iterdir())


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    tables = tea_shop([10] * 8 + [19, 21, 0])
    for table in tables.values():
        table.replace("Tea", "=<b>Tea", inplace=True)
    saved(tables, tmp_path / "shop")

    def hybrid_(command):
        assert main(command.split()) == 0
        return capsys.readouterr().out

    answer = json.loads(hybrid_("backtest shop --periods 3 --methods once,cover --out out --json"))
    once, cover = answer["methods"]
    assert (answer["periods"], cover["method"], cover["cost"]) == (3, "cover", 217)
    assert "promised_fill_rate" in once and "promised_fill_rate" not in cover
    assert once["difference"]["mean"] == pytest.approx(once["cost"] - 217)
    orders = pd.read_csv("out/backtest_orders.csv")
    assert list(orders) == ["method", "period", "site", "product", "route", "ordered"]
    assert json.loads(hybrid_("show --json")) == answer
    assert "understate" in hybrid_("show") and "backtest" in hybrid_("runs")
    hybrid_("export --out out.xlsx")
    assert pd.read_excel("out.xlsx", "Orders", engine="calamine")["product"][0] == "=<b>Tea"
    hybrid_("report")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Cumulative cost" in page and "=&lt;b&gt;Tea at Shop" in page and "<b>Tea" not in page


def test_a_replay_knows_the_promotions_ahead_but_not_their_sales():
    dates = [-35, -24, -13, -1]
    sales = [30 if period in dates[:3] else 10 for period in range(-39, 1)]
    sales[-2] = 90
    tables = tea_shop(sales) | {"drivers": pd.DataFrame({"period": dates, "event": "Flyer"})}
    network = Past(scenario(tables), 3).as_expected(0)
    (shop,) = (stock for stock in network.stocks if stock.demand)
    assert [each.mean for each in shop.demand[:3]] == pytest.approx([10, 30, 10], rel=0.05)


def with_lane(**terms):
    tables = tea_shop([10] * 22, periods=14)
    tables["settings"] = {"periods": 14} | DAILY
    return tables | {"lanes": tables["lanes"].assign(**terms)}


@pytest.mark.parametrize("method", ["cover:2", "hybrid"])
def test_order_days_hold_in_the_past_and_firm_orders_do_not(method):
    """The replay is the two weeks before a Monday, so its Wednesdays are periods 3 and 10."""
    firm = pd.DataFrame([{"site": "Shop", "product": "Tea", "period": 3, "quantity": 999}])
    tables = with_lane(order_days="Wed") | {"firm_orders": firm}
    found = hybrid.backtest(scenario(tables), 14, method, replan_every=7, iterations=1)
    orders = found.orders.query("ordered > 0")
    assert orders["period"].tolist() == [3, 10] and orders["ordered"].max() < 999
    assert any("firm orders" in note for note in found.notes)


def test_frozen_periods_are_refused_by_name():
    with pytest.raises(hybrid.UsageError, match="column frozen in lanes"):
        hybrid.backtest(scenario(with_lane(frozen=2)), 4)
