"""Comparisons over several seeds."""

import math

import pytest
from scipy.stats import t

import hybrid
from hybrid.output.text import verdict
from tests.couplings import echo
from tests.shops import shop, uncertain_shop


def test_each_seed_searches_on_its_own_draws_and_all_are_evaluated_on_the_same():
    coupling = echo(base=6.5, noise=1)
    comparison = hybrid.compare(coupling, ["paper:lp", "paper:mip"], seeds=3, replications=5)
    summary = comparison.summary
    assert summary[["method", "seed"]].to_numpy().tolist() == [
        [method, seed] for method in ("paper:lp", "paper:mip") for seed in (1, 2, 3)
    ]
    levels = [result.rules["level"] for result in comparison.results]
    assert len(set(levels[:3])) == 3
    errors = summary["cost"] - [1 + level**2 for level in levels]
    assert errors.tolist() == pytest.approx([errors[0]] * 6)


def test_a_difference_carries_the_seeds_noise():
    """The evaluation's noise is the same for any rules, so the seeds' is all that is left."""
    comparison = hybrid.compare(echo(noise=1), ["simulate", "paper"], seeds=4, replications=5)
    extra = comparison.summary["cost"][4:] - comparison.summary["cost"][0]
    difference = comparison.entries[-1].difference
    assert difference.mean == pytest.approx(extra.mean())
    assert difference.half_width == pytest.approx(t.ppf(0.975, 3) * extra.std() / math.sqrt(4))


def test_the_summary_has_a_row_for_each_scenario_method_and_seed(tmp_path):
    scenarios, db = [shop(), uncertain_shop()], tmp_path / "runs.db"
    summary = hybrid.compare(scenarios, "once:lp,simulate", seeds=2, replications=5, db=db).summary
    assert len(summary.drop_duplicates(["scenario", "method", "seed"])) == len(summary) == 8
    assert set(summary["method"]) == {"once:lp", "simulate"}
    assert hybrid.open_comparison(db=db).summary.equals(summary)


def test_with_one_seed_a_difference_within_the_solvers_gaps_is_no_finding():
    comparison = hybrid.compare(
        "chain", ["once:mip", "once:mip"], replications=5, loop_options={"mip_gap": 0.5}
    )
    assert all(0 < result.solver_gap <= 0.5 for result in comparison.results)
    assert not any("more" in sentence for sentence in verdict.sentences(comparison))
