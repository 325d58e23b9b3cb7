"""The bound from perfect foresight."""

from dataclasses import replace

import pytest

import hybrid
import lp_models
from hybrid.exchange.foresight import foreseen_problem
from sim_models.network.sample_paths import path_source
from sim_models.network.simulation import observe
from tests.generated import any_rules, elaborated, generate
from tests.optima import PUBLISHED, read_optima
from tests.shops import newsvendor, shop, shop_tables, uncertain_shop


def test_without_randomness_it_is_the_optimum():
    """Wagner and Whitin's: 40 units at 2, two trips at 35, and 30 of holding."""
    result = hybrid.run(shop(fixed_cost=35), "foresight")
    assert (result.cost.mean, result.cost.half_width) == (pytest.approx(180), 0)
    assert result.rules.empty


def test_without_randomness_it_keeps_to_a_minimum_order():
    """One order of 40 at 2; 10, 30, 20 and 10 are held."""
    tables = shop_tables()
    tables["lanes"] = tables["lanes"].assign(min_order=40, capacity=1000)
    assert hybrid.run(hybrid.Scenario.from_tables(**tables), "foresight").cost.mean == 80 + 70


def test_a_newsvendor_who_knows_the_demand_pays_nothing():
    scenario = hybrid.Scenario.from_tables(**newsvendor())
    assert hybrid.run(scenario, "foresight", replications=5).cost.mean == pytest.approx(0)


@pytest.mark.parametrize("name", ["lots-4", "lost-poisson-p4-L4", "dual-L2-c20"])
def test_it_is_under_a_published_optimum(name):
    bound = hybrid.run(PUBLISHED / name, "foresight", replications=5).cost
    assert bound.mean < read_optima(PUBLISHED / "optima.csv")[name]


@pytest.mark.parametrize("seed", range(5))
def test_no_rules_beat_it_in_any_replication(seed):
    network = generate(seed)
    network = elaborated(network, seed) if seed % 2 else network
    # Only a backtest has orders waiting at the start, and it has no use for a bound.
    network = replace(network, routes=tuple(replace(each, waiting=()) for each in network.routes))
    future = path_source(network).draw(seed, range(1))
    bound = lp_models.Planner(*foreseen_problem(network, future)).lower_bound(0.002).cost
    costs = [observe(network, any_rules(network, n), seed, range(1)).costs[0] for n in range(5)]
    assert bound <= min(costs) + 1e-6


def test_in_a_comparison_it_is_paired_with_the_rules_and_never_the_best(command, tmp_path):
    methods, db = ["foresight", "once:mip"], tmp_path / "hybrid.db"
    comparison = hybrid.compare(uncertain_shop(), methods, replications=8, db=db)
    assert comparison.best.method == "once:mip"
    bound, rules = (each.table("replications")["cost"] for each in comparison.results)
    assert (bound <= rules + 1e-6).all()
    assert comparison.entries[0].difference.mean == pytest.approx((bound - rules).mean())
    assert "lower bound" in command("show 1").out
    for line in (
        "report 1",
        "report",
        "export 1 --out bound.xlsx",
        "export --comparison 1 --out a",
    ):
        assert command(line).status == 0, line


def test_it_is_refused_where_the_model_does_not_know_all_costs():
    with pytest.raises(hybrid.UsageError, match="functions"):
        hybrid.run(shop(), "foresight", functions=hybrid.Functions(cost=lambda shipment: -1))
