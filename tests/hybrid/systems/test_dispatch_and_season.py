"""The dispatch and season models as a user meets them: tables in, results and faults out."""

import pandas as pd
import pytest

import hybrid

SMALL = {"dispatch": {"horizon": "30", "warmup": "2"}, "season": {"planned_units": "960"}}


def example(name, settings=None, **changes):
    """The bundled example, made small. A change is a new table, or a dict of new columns."""
    tables = dict(hybrid.load(name).tables)
    given = dict(tables["settings"].to_numpy()) | SMALL[name] | (settings or {})
    for table, change in changes.items():
        tables[table] = tables[table].assign(**change) if isinstance(change, dict) else change
    return hybrid.Scenario.from_tables(**tables | {"settings": given})


def rules(*rows):
    return pd.DataFrame(rows, columns=["decision", "item", "value"])


def ranges(*rows):
    return pd.DataFrame(rows, columns=["decision", "item", "low", "high"])


def test_dispatch_starts_from_the_mean_demand_heuristic():
    """A tour takes 2, and 90 and 110 customers a unit of time want 5 each. A truck holds 1,500."""
    result = hybrid.simulate(example("dispatch"), replications=10)
    assert result.rules["value"].tolist() == pytest.approx([2, 900, 1100])
    assert sum(result.cost.by_kind.values()) == pytest.approx(result.cost.mean)
    assert result.cost.by_kind["truck"] == pytest.approx(2 * 50 * 30)
    assert result.table("retailer_service")["demand"].tolist() == pytest.approx(
        [90 * 5 * 30, 110 * 5 * 30], rel=0.02
    )


def test_dispatch_keeps_to_its_ranges_and_its_trucks():
    scenario = example(
        "dispatch", ranges=ranges(("trucks", None, 1, 1), ("quantity", "South", 800, None))
    )
    trucks, north, south = hybrid.run(scenario, "sa", budget=150, replications=5).rules["value"]
    assert trucks == 1
    assert south >= 800
    assert north + south <= 1500 + 1e-6


def test_the_papers_season_has_48_skus_and_51_variables():
    result = hybrid.run(example("season"), budget=600, replications=20)
    variables = result.table("variables")
    assert len(result.table("season_skus")) == 48
    assert (variables["low"] < variables["high"]).sum() == 51
    assert result.front["service_level"].min() > 0.78
    assert result.front["gmroi"].is_monotonic_decreasing
    assert result.front["service_level"].is_monotonic_increasing
    assert (result.front["reorders"] + result.front["reorder_start_week"] <= 19).all()


def test_weeks_of_supply_can_be_searched_for_each_sku():
    scenario = example("season", ranges=ranges(("weeks_of_supply", None, 0, 4)))
    found = hybrid.run(scenario, "aspsa", budget=600, replications=5).rules
    assert found.loc[found["decision"] == "weeks_of_supply", "value"].nunique() > 24


def test_a_season_search_keeps_the_service_target():
    scenario = example("season", {"service_target": "85%"})
    result = hybrid.run(scenario, "ga", budget=2000, replications=100)
    assert 0.84 < result.measures["service_level"].mean < 0.93
    assert result.saving.mean > 0


def test_a_seasons_tables_agree_with_its_measures():
    result = hybrid.simulate(example("season"), replications=100, engine="compiled")
    for table in ("season_weeks", "season_skus"):
        totals = result.table(table)[["customers", "sales"]].sum().tolist()
        assert totals == pytest.approx(
            [result.measures[m].mean for m in ("customers", "units_sold")]
        )
    assert result.table("season_volumes")["gmroi"].mean() == pytest.approx(
        result.measures["gmroi"].mean
    )


@pytest.mark.parametrize("name", SMALL)
def test_a_runs_rules_can_be_priced_again_and_searched_around(name, tmp_path):
    scenario, options = example(name), {"replications": 5, "db": tmp_path / "a.db"}
    found = hybrid.run(scenario, "aspsa", budget=100, **options)
    again = hybrid.simulate(scenario, found.rules, engine=found.engine, **options)
    assert again.measures == found.measures
    around = hybrid.run(scenario, "sa", budget=30, start=found.run, **options)
    assert around.table("variables")["start"].tolist() == pytest.approx(
        found.rules["value"].tolist()
    )


@pytest.mark.parametrize("name", SMALL)
def test_a_planning_loop_names_the_loops_that_apply(name):
    with pytest.raises(hybrid.UsageError, match=r"These do: .*aspsa"):
        hybrid.run(name, "hybrid")


TRUCKS, LOAD = ("trucks", None, 1), ("quantity", None, 700)
DROP = ("initial_drop", None, 50)
FAULTS = [
    (
        "dispatch",
        {"retailers": {"arrival_rate": [90, -1]}},
        "retailers, row 3, column arrival_rate",
    ),
    ("dispatch", {"retailers": {"arrival_rate": None}}, "how often customers come"),
    ("dispatch", {"retailers": {"interarrival_time": 1}}, "already says"),
    ("dispatch", {"retailers": {"demand_distribution": "gama"}}, "gamma"),
    ("dispatch", {"tour": {"stop": ["Depot", "North", "Suoth"]}}, "tour, row 4, column stop"),
    ("dispatch", {"tour": {"stop": ["North", "South", "Depot"]}}, "row for the warehouse first"),
    ("dispatch", {"tour": pd.DataFrame({"stop": ["W", "North", "South"]})}, "takes no time"),
    ("dispatch", {"settings": {"truck_capacity": "0"}}, "settings"),
    ("dispatch", {"settings": {"horizon": "1e9"}}, "Shorten the horizon"),
    ("dispatch", {"rules": rules(TRUCKS, ("quantity", None, 800))}, "Allow 2 trucks"),
    ("dispatch", {"rules": rules(("trucks", None, 1.5), LOAD)}, "whole number"),
    ("dispatch", {"rules": rules(TRUCKS, ("quantity", "North", 1))}, "quantity for .South"),
    ("dispatch", {"rules": rules(TRUCKS, LOAD, ("quantity", "Nort", 1))}, "is not a retailer"),
    ("dispatch", {"ranges": ranges(("trucks", None, 3, 2))}, "ranges, row 2, column high"),
    ("dispatch", {"ranges": ranges((*TRUCKS, 1), ("quantity", None, 900, None))}, "No rules fit"),
    ("season", {"weeks": {"week": [*range(1, 20), 22]}}, "Week 20 is missing"),
    ("season", {"weeks": {"markdown": 25}}, "weeks, row 2, column markdown"),
    ("season", {"weeks": {"planned_share": 0}}, "All the shares are 0"),
    ("season", {"styles": {"actual_share": [1, None]}}, "in every row, or in none"),
    ("season", {"styles": {"style": "tee"}}, "styles, row 3"),
    ("season", {"settings": {"reorder_basis": "pos"}}, "volume"),
    ("season", {"settings": {"planned_units": "1e9"}}, "which is the limit"),
    ("season", {"rules": rules(DROP, ("reorders", None, 19))}, "only 18 of the 19"),
    ("season", {"rules": rules(DROP)}, "No row gives reorders"),
]


@pytest.mark.parametrize(("name", "changes", "said"), FAULTS)
def test_faults_say_where_they_are(name, changes, said):
    with pytest.raises(hybrid.ScenarioError, match=said):
        example(name, **changes)


@pytest.mark.parametrize(
    ("name", "changes", "said"),
    [
        ("dispatch", {"settings": {"horizon": "3"}}, "under 5 tours"),
        ("dispatch", {"retailers": {"shortage_cost": 0}}, "send it nothing"),
        ("season", {"settings": {"lead_time": "30"}, "ranges": ranges()}, "No reorder can arrive"),
        ("season", {"styles": {"price": 1}}, "no sale earns a margin"),
        ("season", {"rules": rules(("initial_drop", None, 0.5), ("reorders", None, 0))}, "percent"),
    ],
)
def test_what_is_odd_is_warned_of_and_still_runs(name, changes, said):
    scenario = example(name, **changes)
    assert any(said in str(warning) for warning in scenario.warnings)
    assert hybrid.run(scenario, "aspsa", budget=40, replications=2).status == "finished"
