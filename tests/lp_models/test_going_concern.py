"""A business that was there before the plan and goes on after it, with closures on the way."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from pytest import approx

from hybrid.exchange.problem import planning_problem
from hybrid.exchange.translate import planned_quantities
from hybrid.scenario import load
from lp_models import Planner
from sim_models.network.model import Outage
from tests.generated import generate
from tests.lp_models.by_hand import shop
from tests.lp_models.test_against_simulation import assert_comes_true
from tests.paths import located

each_planner = pytest.mark.parametrize("method", ["solve_lp", "combine_lots", "solve_mip"])


def planned(network, method, **options):
    return getattr(Planner(planning_problem(network)), method)(**options)


def bought(demand, lane=None, **terms):
    sketch = shop(demand, **terms).vendor(supply_cost=3)
    return sketch.lane("Vendor", "Shop", {}, **(lane or {})).build()[0]


@each_planner
def test_stock_is_built_ahead_of_a_vendors_holiday(method):
    plan = planned(load(located("scenarios/cases/supplier-holiday")).model, method)
    assert plan.release[0] == approx([20, 60, 0, 0, 20, 20, 20, 0])


@each_planner
def test_customers_orders_consume_the_forecast(method):
    assert planned(bought([70, 70], booked=(5, 100)), method).release[0] == approx([70, 100])


@each_planner
def test_running_stock_down_costs_its_value_and_hoarding_gains_nothing(method):
    network = replace(bought([4, 4, 4], {"lead_time": 1}, initial=6), continues=True)
    plan = planned(network, method)
    assert plan.release[0] == approx([2, 4, 0])
    assert plan.costs_by_kind == approx({"supply": 6 * 3, "stock change": 6 * 3, "holding": 2})


@each_planner
def test_customers_are_served_though_the_stock_is_worth_more_than_the_sale(method):
    network = bought([4, 4], initial=6, lost_sales=True, shortage_cost=1, holding_cost=0.1)
    plan = planned(replace(network, continues=True), method)
    assert plan.costs_by_kind == approx({"stock change": 18, "shortage": 2, "holding": 0.2})


@each_planner
def test_final_stock_is_due_before_the_run_out(method):
    network = bought([4, 4, 4], final_stock=3, final_shortage_cost=50)
    plan = planned(replace(network, continues=True, run_out=1), method)
    assert plan.net_stock[0] == approx([0, 3, 0])


@each_planner
def test_a_waiting_order_is_not_placed_again_nor_held_to_the_minimum(method):
    network = bought([4, 13], {"min_order": 10, "waiting": (7.0,), "capacity": 5 + 5})
    plan = planned(network, method)
    assert plan.release[0] == approx([7, 10])
    assert planned_quantities(network, plan).quantity[0] == approx([np.nan, 10], nan_ok=True)


def test_the_position_counts_what_waits_and_what_is_due_after_the_end():
    network = bought([5, 5], {"waiting": (10.0,), "capacity": 5}, later_receipts=30)
    assert planned(network, "solve_lp").position[0] == approx([40, 35])


def going_concern(seed):
    dice = Random(seed)
    network = generate(seed, random=False, plannable=True, further=False)
    closed = dice.sample(range(len(network.routes)), 2)
    return replace(
        network,
        stocks=tuple(replace(stock, fair_share=dice.random() < 0.5) for stock in network.stocks),
        routes=tuple(
            replace(route, waiting=(9.0,))
            if _cannot_starve(network, route) and dice.random() < 0.6
            else route
            for route in network.routes
        ),
        outages=(Outage("lane", "any", tuple(closed), closed=(dice.randrange(3),)),),
        whole_units=seed % 2 == 0,
        continues=seed % 3 > 0,
        run_out=seed % 3 // 2,
    )


def _cannot_starve(network, route):
    return all(network.stocks[source].vendor for source, _ in route.inputs)


@pytest.mark.parametrize("seed", range(24))
def test_a_plan_costs_its_objective(seed):
    network = going_concern(seed)
    plan = planned(network, "combine_lots" if seed < 18 else "solve_mip", effort=0.02)
    assert_comes_true(network, plan)
    if network.whole_units:
        assert np.array_equal(plan.release, plan.release.round())
