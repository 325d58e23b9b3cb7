"""A business that goes on: a run-out after the horizon, and next week's run from this week's."""

import pandas as pd
import pytest

import hybrid
from hybrid.progress import Notice
from tests.shops import saved, shop_tables


def tables(**settings):
    return shop_tables() | {"settings": {"periods": 6} | settings}


def scenario(**settings):
    return hybrid.Scenario.from_tables(**tables(**settings))


def quantities(*amounts):
    rows = {"period": range(1, len(amounts) + 1), "quantity": amounts}
    return pd.DataFrame({"site": "Shop", "product": "Tea"} | rows)


@pytest.mark.parametrize("stopped", ["converged", "interrupted"])
def test_a_loop_sees_the_run_out_and_only_the_horizon_is_reported(stopped):
    def steady(run):
        periods = run.system.network.periods
        assert periods > 6 + 2  # the lead time, and an order cycle
        amounts = [10] * 6 + [1000] * (periods - 6)
        return hybrid.Finding(run.system.read_rules(quantities(*amounts)), stopped)

    result = hybrid.run(scenario(after_horizon="continue"), steady)
    assert result.rules["quantity"].tolist() == [10]
    # It buys 60 at 2 and holds 10 for a period; 20 are under way at the end, as 20 were on hand.
    assert result.cost.mean == pytest.approx(60 * 2 + 10)


@pytest.mark.parametrize("loop", ["once", "paper", "sa", "hybrid"])
def test_every_kind_of_loop_reports_what_its_rules_cost_over_the_horizon(loop):
    going_on = scenario(after_horizon="continue")
    result = hybrid.run(going_on, loop, iterations=2)
    assert not (result.rules["period"] > 6).any()
    assert hybrid.simulate(going_on, result.rules).cost.mean == pytest.approx(result.cost.mean)


def test_a_run_starts_from_last_weeks_rules_on_their_dates(tmp_path):
    def keep(run):
        return hybrid.Finding(run.start_rules)

    db, weekly = tmp_path / "runs.db", {"period_days": 7}
    hybrid.simulate(scenario(start_date="2026-03-02", **weekly), quantities(*range(1, 7)), db=db)
    later = hybrid.run(scenario(start_date="2026-03-16", **weekly), keep, start=1, db=db)
    assert later.rules["quantity"][:4].tolist() == [3, 4, 5, 6]
    assert "from 2026-03-02 to 2026-03-16" in later.notes[0]
    with pytest.raises(hybrid.UsageError, match="shares no route"):
        hybrid.run("chain", start=1, db=db)
    with pytest.raises(hybrid.UsageError, match="plans from the scenario alone"):
        hybrid.run(scenario(), "paper", start=1, db=db)


def test_the_warnings_about_a_rules_file_are_told_and_stored(tmp_path):
    quantities(10).assign(share=60).to_csv(tmp_path / "rules.csv", index=False)
    events = []
    result = hybrid.simulate(scenario(), tmp_path / "rules.csv", progress=events.append)
    [warning] = result.table("warnings").query("table_name == 'rules'")["problem"]
    assert any(warning in event.text for event in events if isinstance(event, Notice))


def test_a_folder_of_scenarios_is_compared_member_by_member(tmp_path):
    for holding in (1, 2):
        saved(shop_tables(holding_cost=holding, fixed_cost=35), tmp_path / f"h{holding}")
    summary = hybrid.compare(tmp_path, "once:lp,once:mip").summary
    # Four trips that hold 10, or two that hold 30.
    assert summary["cost"].tolist() == pytest.approx([230, 180, 240, 210])
