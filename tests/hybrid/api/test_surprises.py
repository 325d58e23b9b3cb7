"""A what-if says what its plan knew, and what the base's rules would cost without that."""

import json

import pandas as pd
import pytest
from scipy import stats

import hybrid
from hybrid.output.text import verdict
from hybrid.progress import Step
from tests.commands import command  # noqa: F401
from tests.shops import saved, shop_tables

TEA = {"site": "Shop", "product": "Tea"}
SHUT = {"outages": pd.DataFrame({"site": "Vendor", "period": [2, 3]})}


def compare(base, changed, methods="once", **options):
    scenarios = []
    for name, tables in (("base", base), ("changed", changed)):
        named = pd.DataFrame([{"setting": "name", "value": name}])
        settings = pd.concat([tables["settings"], named])
        scenarios.append(hybrid.Scenario.from_tables(**tables | {"settings": settings}))
    return hybrid.compare(scenarios, methods, **{"replications": 4} | options)


def said(comparison):
    return " ".join(verdict.sentences(comparison))


def with_rows(tables, **rows):
    added = {name: [tables.get(name), pd.DataFrame(each)] for name, each in rows.items()}
    return tables | {name: pd.concat(each, ignore_index=True) for name, each in added.items()}


def test_a_dated_outage_by_hand():
    """The base orders 10 in each of periods 1 to 4. The vendor is shut in 2 and 3.

    Knowing that, 30 leave in period 1, and 20 + 10 more are held. Caught by surprise, those orders
    arrive in period 6: 10 + 20 are owed at 10 each, and 20 of the 60 are served late.
    """
    comparison = compare(shop_tables(), shop_tables() | SHUT)
    assert comparison.entries[1].changes["cost"].mean == pytest.approx(30)
    (surprise,) = comparison.surprises
    assert surprise.measures["cost"].mean == pytest.approx(90 + 300)
    assert surprise.changes["fill_rate"].mean == pytest.approx(-20 / 60)
    assert verdict.sentences(comparison) == [
        "From base to changed, cost rises by 30 and fill rate shows no clear change.",
        "That is with foreknowledge: the plan for changed knew from period 1 of the change to "
        "outages (period 2 to period 3).",
        "Caught by surprise, with the rules made for base unchanged, cost rises by 300 and fill "
        "rate falls by 33.33 points. They cost 270 more than those made for the change. They are "
        "fixed quantities, which never make up for a shortfall: a planner who reorders may lose "
        "far less.",
    ]


def test_a_surge_on_a_date_by_hand():
    """15 more are sold in week 5. A plan buys them for 30; the base's owes them for two weeks."""
    base = with_rows(
        shop_tables(),
        settings={"setting": ["start_date", "period_days"], "value": ["2026-03-02", 7]},
    )
    surge = with_rows(base, demand=[TEA | {"period": "2026-04-01", "quantity": 25}])
    comparison = compare(base, surge)
    (surprise,) = comparison.surprises
    assert surprise.changes["cost"].mean == pytest.approx(2 * 15 * 10)
    assert surprise.over_plan["cost"].mean == pytest.approx(300 - 30)
    assert surprise.measures["fill_rate"].mean == pytest.approx(1 - (15 + 10) / 75)
    assert (surprise.foreseen.first_period, surprise.foreseen.last_period) == (5, 5)
    assert "knew from period 1 of the change to demand (2026-03-30)" in said(comparison)


def test_a_longer_lead_time_has_no_date():
    """Each of the four orders comes a period late, so 10 are owed in each of periods 3 to 6."""
    slow = shop_tables()
    slow["lanes"]["lead_time"] = 3
    comparison = compare(shop_tables(), slow)
    assert comparison.surprises[0].foreseen is None
    assert "With the rules made for base unchanged, cost rises by 400" in said(comparison)


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_it_is_paired_with_the_base_on_the_same_draws(engine):
    base = shop_tables(sd=3, lead_time_sd=0.8)
    options = {"replications": 40, "seed": 7, "engine": engine}
    comparison = compare(base, base | SHUT, **options)
    planned, shut = comparison.results
    alone = hybrid.simulate(shut.scenario(), planned.rules, **options)
    costs = (each.table("replications")["cost"] for each in (alone, planned))
    low, high = stats.ttest_rel(*costs).confidence_interval()
    change = comparison.surprises[0].changes["cost"]
    assert (change.mean, change.half_width) == pytest.approx(((low + high) / 2, (high - low) / 2))
    assert comparison.surprises[0].measures["fill_rate"].mean == pytest.approx(alone.fill_rate)


def test_each_method_and_seed_has_its_own_base():
    """The MIP orders 20 in periods 1 and 3. The second lot leaves a period late: 10 are owed in
    period 5, where 10 were held."""
    base = shop_tables(fixed_cost=35)
    few = {"seeds": 2, "replications": 2, "workers": 1}
    comparison = compare(base, base | SHUT, "once:lp,once:mip,foresight", **few)
    by_lp, by_mip = comparison.surprises
    assert (by_mip.base, len(by_mip.runs)) == ("base / once:mip", 2)
    assert by_mip.changes["cost"].mean == pytest.approx(100 - 10)
    assert by_lp.changes["cost"].mean == pytest.approx(300 - 2 * 35)  # three orders share a trip


AIR = {"origin": "Vendor", "destination": "Shop", "lane": "Air", "lead_time": 0, "unit_cost": 0.5}


def test_a_new_lane_stays_idle():
    comparison = compare(shop_tables(), with_rows(shop_tables() | SHUT, lanes=[AIR]))
    assert comparison.surprises[0].changes["cost"].mean == pytest.approx(300)
    assert said(comparison).endswith("They order nothing on 1 new route.")


def test_a_lost_second_source_is_left_out():
    """Opening empty, the base flies in the first 20 at 2.5. Without them it owes 10 + 5 × 20."""
    single = shop_tables()
    single["stocks"]["initial"] = None
    comparison = compare(with_rows(single, lanes=[AIR]), single)
    assert comparison.surprises[0].changes["cost"].mean == pytest.approx(110 * 10 - 20 * 2.5)
    assert said(comparison).endswith("What they ordered on 1 former route is left out.")


@pytest.mark.parametrize(
    ("changed", "why"),
    [
        (shop_tables() | {"lanes": pd.DataFrame([AIR])}, "routes that now supply Tea at Shop"),
        (shop_tables(periods=8), "for other periods"),
    ],
)
def test_rules_that_cannot_run_the_variant_get_no_cost(changed, why):
    comparison = compare(shop_tables(), changed)
    assert comparison.surprises[0].measures == {} and why in comparison.surprises[0].misfit
    assert "No cost is given for the rules made for base in changed" in said(comparison)


def test_rules_that_go_on_ordering_from_a_closed_depot_get_no_cost():
    def network(*lanes):
        tables = with_rows(shop_tables(), stocks=[{"site": "Depot", "product": "Tea"}])
        return tables | {"lanes": pd.DataFrame(lanes, columns=["origin", "destination"])}

    onward = ("Depot", "Shop")
    comparison = compare(network(("Vendor", "Depot"), onward), network(("Vendor", "Shop"), onward))
    assert "routes that now supply Tea at Shop" in comparison.surprises[0].misfit


def test_own_rules_that_are_only_simulated_knew_nothing():
    base = with_rows(shop_tables(), rules=[TEA | {"order_up_to": 30}])
    assert compare(base, base | SHUT, "simulate").surprises == []


def test_after_ctrl_c_it_still_warns_and_a_resume_gives_the_cost(tmp_path):
    def interrupt(event):
        if isinstance(event, Step) and "base's rules" in event.label:
            raise KeyboardInterrupt

    db = tmp_path / "runs.db"
    cut = compare(shop_tables(), shop_tables() | SHUT, db=db, progress=interrupt)
    assert "knew from period 1" in said(cut) and "`hybrid resume 2` does that" in said(cut)
    hybrid.resume(2, db=db)
    assert hybrid.open_comparison(db=db).surprises[0].changes["cost"].mean == pytest.approx(300)


def test_it_reaches_every_output(command, tmp_path):  # noqa: F811
    base, shut = (
        saved(shop_tables() | more, tmp_path / name) for name, more in (("a", {}), ("b", SHUT))
    )
    screen = " ".join(command("compare", base, shut, "--loop", "once").out.split())
    assert "b 390 +300 66.7% -33.33 points" in screen and "knew from period 1" in screen
    comparison = hybrid.open_comparison()
    (answer,) = json.loads(json.dumps(comparison.to_dict()))["surprises"]
    assert answer["foreseen"] == {"tables": ["outages"], "first_period": 2, "last_period": 3}
    assert answer["changes"]["cost"] == pytest.approx({"mean": 300, "half_width": 0})
    comparison.export(tmp_path / "out")
    comparison.export(tmp_path / "out.xlsx")
    table = pd.read_csv(tmp_path / "out" / "caught_by_surprise.csv")
    sheet = pd.read_excel(tmp_path / "out.xlsx", "Caught by surprise", engine="calamine")
    assert [table["cost_change"][0], sheet["Cost change"][0]] == pytest.approx([300, 300])
    page = comparison.report(tmp_path / "page.html").read_text(encoding="utf-8")
    assert "knew from period 1" in page and "b, rules unchanged" in page
