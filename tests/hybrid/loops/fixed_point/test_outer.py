"""The searches around the fixed point."""

import json
from dataclasses import replace

import pytest

import hybrid
from hybrid.search.registry import SEARCHES
from tests.couplings import echo, noisy, simulate
from tests.shops import uncertain_shop

QUICK = {"loop_options": {"replications": 2}, "replications": 10}


@pytest.mark.parametrize("search", SEARCHES)
def test_each_search_moves_the_variables_within_a_budget_that_counts_the_inner_loops(search):
    calls = []

    def counted(rules, replication):
        calls.append(replication)
        return {"cost": 1 + (rules["level"] - 7) ** 2, "need": 6}

    coupling = echo(simulate=counted, variables={"margin": hybrid.Real(0, 4, start=3)})
    aims = {"minimize": ["cost", "need"]} if search == "nsga2" else {}
    result = hybrid.run(coupling, outer=search, budget=240, **QUICK | aims)
    assert result.method == f"{search}+paper:lp"
    assert result.rules["level"] == pytest.approx(7, abs=1.5 if search == "spsa" else 0.7)  # from 9
    evaluating = {hybrid.replications.generator_seed(1, each) for each in range(10)}
    assert 120 < sum(each not in evaluating for each in calls) <= 240


def test_each_point_is_a_loop_that_starts_from_the_last_and_settles():
    coupling = echo(base=3, slope=0.5, variables={"margin": hybrid.Real(0, 4, start=3)})
    result = hybrid.run(coupling, outer="sa", budget=200, **QUICK)
    levels = result.table("rules").set_index("iteration")["value"]
    points = result.table("points").query("stopped == 'converged'").to_dict("records")
    assert len(points) > 3
    for point in points[1:]:
        margin, first = json.loads(point["variables"])["margin"], point["first_iteration"]
        assert levels[first] == pytest.approx(3 + levels[first - 1] / 2 + margin)
        assert levels[point["last_iteration"]] == pytest.approx(6 + 2 * margin, rel=0.011)


def test_around_a_network_it_moves_the_margins():
    result = hybrid.run(uncertain_shop(), outer="spsa", budget=800, replications=10)
    points = [json.loads(each) for each in result.table("points")["variables"]]
    assert len(points) > 2 and set(points[-1]) == {"delay_margin", "safety_factor"}
    last = result.table("parameters", len(result.iterations) - 1).set_index("parameter")
    assert last.loc["delay_margin", "value"] == pytest.approx(points[-1]["delay_margin"])


@pytest.mark.parametrize(
    ("coupling", "options", "message"),
    [
        (echo(), {"outer": "sa"}, "has none"),
        (noisy, {"loop": "sa"}, "as `outer`"),
        (noisy, {"loop": "once", "outer": "sa"}, "the loop 'paper'"),
        (noisy, {"outer": "sa", "budget": 30}, "too small"),
        (noisy, {"outer": "aspa"}, "Choose among"),
    ],
)
def test_an_outer_loop_that_cannot_work_is_refused(coupling, options, message):
    with pytest.raises(hybrid.UsageError, match=message):
        hybrid.run(coupling, **options)


def test_a_point_at_which_the_model_is_infeasible_is_named():
    coupling = echo(variables={"margin": hybrid.Real(0, 10_000, start=1)})
    with pytest.raises(hybrid.HybridError, match=r"infeasible.*outer loop was at margin = \d+"):
        hybrid.run(coupling, outer="ga", budget=400, **QUICK)


def test_a_search_may_keep_to_a_limit_on_any_observation():
    coupling = replace(noisy, simulate=lambda r, n: simulate(r, n) | {"level": r["level"]})
    result = hybrid.run(coupling, outer="sa", budget=600, constraints=["level>=10"], **QUICK)
    assert 9.9 < result.rules["level"] < 11


@pytest.mark.parametrize(("limit", "broken"), [(5, True), (7, False)])
def test_a_constraint_that_the_fresh_replications_break_is_named(limit, broken):
    coupling = echo(variables={"margin": hybrid.Real(0, 4, start=3)})  # its need is always 6
    result = hybrid.run(coupling, outer="sa", budget=60, constraints=f"need<={limit}", **QUICK)
    note = f"On fresh replications the answer breaks need <= {limit}, with 6.00."
    assert (note in result.notes) == broken
