"""The MIP's bounds and cuts cut off no plan, where goods are lost or expire."""

from dataclasses import replace

import numpy as np
import pytest

from hybrid.exchange.problem import planning_problem
from hybrid.exchange.translate import planned_quantities
from lp_models import Planner
from lp_models.model.limits import release_limits
from sim_models.network.model.elements import DatedLot
from sim_models.network.simulation import simulate
from tests.generated import generate
from tests.goods import with_goods
from tests.small_networks import Sketch


def test_a_lot_is_as_large_as_two_yields_need():
    """One setup of each step makes all 40: 50 go into the second, and 100 into the first."""
    sketch = (
        Sketch(4)
        .stock("Works/Pulp")
        .stock("Works/Jam", demand=10, shortage_cost=99, holding_cost=1)
    )
    sketch.process("Works/Pulp", {}, {}, mean_yield=0.5, setup_cost=100)
    sketch.process("Works/Jam", {"Works/Pulp": 1}, {}, mean_yield=0.8, setup_cost=100)
    plan = Planner(planning_problem(sketch.build()[0])).solve_mip()
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(200 + 30 + 20 + 10))
    assert plan.release[:, 0] == pytest.approx([100, 50])


@pytest.mark.parametrize("seed", range(3))
def test_without_cuts_and_with_loose_bounds_the_optimum_is_the_same(seed, monkeypatch):
    network = generate(seed, random=False, plannable=True, further=False)
    problem = planning_problem(with_goods(network, seed, random=False))
    tight = Planner(problem).solve_mip()

    def loose(problem, forced):
        return np.minimum(4 * release_limits(problem, forced) + 500, problem.ceiling)

    monkeypatch.setattr("lp_models.model.mip.release_limits", loose)
    monkeypatch.setattr("lp_models.mip_search.mip_planner.MIPPlanner._tighten", lambda _: None)
    plain = Planner(problem).solve_mip()
    assert tight.status == plain.status == "optimal"
    assert tight.objective == pytest.approx(plain.objective, rel=1e-5)


def cost_of(lanes):
    """B has 60, and C sells 10 a period from period 3. A sells as much from period 1, but can only
    buy for period 2."""
    sketch = Sketch(8).vendor(supply_cost=1).stock("B", initial=60)
    sketch.stock("A", demand=10, lost_sales=True, shortage_cost=50)
    sketch.stock("C", demand=[0, 0] + [10] * 6, lost_sales=True, shortage_cost=9)
    sketch.lane("Vendor", "A", {}, lead_time=1)
    for origin, destination in lanes:
        sketch.lane(origin, destination, {}, lead_time=int(destination == "C"), unit_cost=0.25)
        sketch.lanes[-1] = replace(sketch.lanes[-1], rebalance=True)
    network = sketch.build()[0]
    plan = Planner(planning_problem(network)).combine_lots()
    assert (
        simulate(network, planned_quantities(network, plan), 1, range(1)).costs[0] == plan.objective
    )
    return plan.objective


@pytest.mark.parametrize("more", [[], ["CB"], ["AB"], ["AB", "CA", "CB"]])
def test_lanes_that_close_circles_take_no_way_from_a_plan(more):
    """All of B's stock goes to A, and 60 go on to C. The other 80 are bought."""
    assert cost_of(["BA", "AC", *more]) == 80 + 0.25 * (60 + 60)


@pytest.mark.parametrize("solve", [Planner.combine_lots, Planner.solve_mip])
def test_no_customer_waits_for_short_dated_goods_while_others_are_on_the_shelf(solve):
    """The 10 on hand are sold at once. The 10 that come in period 2 expire then, so the last two
    periods owe 10 each. Had the first customers waited for those, they would cost 10 in all."""
    sketch = Sketch(4).stock(
        "Shop",
        initial=10,
        demand=[10, 0, 10, 0],
        receipts=[0, 10, 0, 0],
        dated_lots=(DatedLot(10, last_period=1, due=1),),
        holding_cost=0,
        shortage_cost=1,
    )
    assert solve(Planner(planning_problem(sketch.build()[0]))).objective == pytest.approx(20)


@pytest.mark.parametrize("solve", [Planner.combine_lots, Planner.solve_mip])
def test_no_shop_turns_customers_away_for_a_later_transfer(solve):
    """West could use East's 10 in period 3, but holding them there costs 100 a period. So East
    sells them, and West loses 10 sales at 9. Saving them at East would cost only 10."""
    sketch = Sketch(3).stock(
        "East", initial=10, demand=[10, 0, 0], lost_sales=True, shortage_cost=1, holding_cost=0
    )
    sketch.stock("West", demand=[0, 0, 10], lost_sales=True, shortage_cost=9, holding_cost=100)
    sketch.lane("East", "West", {}, lead_time=0)
    sketch.lanes[0] = replace(sketch.lanes[0], rebalance=True)
    assert solve(Planner(planning_problem(sketch.build()[0]))).objective == pytest.approx(90)
