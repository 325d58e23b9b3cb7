"""Without randomness, a plan's rules cost in the simulation what the planner said they would."""

from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np
import pytest
from pytest import approx

from hybrid.exchange.problem import planning_problem
from hybrid.exchange.translate import planned_quantities
from hybrid.scenario import load
from lp_models import Planner
from sim_models.distributions import Distribution
from sim_models.network.outcome import COST_KINDS
from sim_models.network.simulation import observe
from tests.buyers import broken_terms, buyer
from tests.generated import elaborated, generate, with_terms
from tests.goods import with_goods
from tests.paths import located, needs_real_data


def followed(network, plan):
    return observe(network, planned_quantities(network, plan), 1, range(1))


def assert_comes_true(network, plan):
    outcome = followed(network, plan)
    assert outcome.paths.released[0] == approx(plan.release, abs=1e-3)
    assert outcome.costs[0] == approx(plan.objective, rel=1e-6)
    planned = [plan.costs_by_kind.get(kind, 0) for kind in COST_KINDS]
    assert outcome.site_costs.sum(axis=0) == approx(planned, abs=1e-6 * abs(plan.objective))


@pytest.mark.parametrize("further", [False, True], ids=["plain", "pallets"])
@pytest.mark.parametrize("seed", range(8))
def test_the_mip_costs_its_objective(seed, further):
    network = generate(seed, random=False, plannable=True, further=further)
    planner = Planner(planning_problem(network))
    plan = planner.solve_mip(effort=0.1)
    assert_comes_true(network, plan)
    assert plan.bound <= plan.objective


@pytest.mark.parametrize("seed", range(40))
def test_the_lps_calendar_costs_its_objective_and_no_vehicle_waits_to_fill(seed):
    network = generate(seed, random=False, plannable=True)
    assert_comes_true(network, Planner(planning_problem(network)).combine_lots(effort=0.1))


@pytest.mark.parametrize("seed", range(20))
def test_so_they_do_with_dates_yields_further_resources_and_lanes_back(seed):
    network = with_goods(generate(seed, random=False, plannable=True), seed, random=False)
    planner = Planner(planning_problem(network))
    plan = planner.solve_mip(effort=0.05) if seed < 5 else planner.combine_lots(effort=0.1)
    assert_comes_true(network, plan)
    sources = TopologicalSorter()
    for route in (network.routes[each] for each in np.flatnonzero(plan.release.any(axis=1))):
        sources.add(route.stock, *(source for source, _ in route.inputs))
    sources.prepare()  # which raises at a circle


def test_a_transfer_is_not_split_between_two_full_vehicles_since_its_rest_would_not_wait():
    network = with_goods(generate(150, random=False, plannable=True), 150, random=False)
    network = replace(network, continues=True)
    assert_comes_true(network, Planner(planning_problem(network)).combine_lots(effort=0.1))


def test_a_rounded_plan_exists_where_waiting_and_firm_orders_want_the_same_stock():
    network = elaborated(with_terms(generate(9, random=False, plannable=True), 9), 9)
    problem = planning_problem(network)
    assert (Planner(problem).combine_lots(effort=0).release >= problem.committed - 1e-6).all()


@pytest.mark.parametrize(("seed", "further"), [(83, False), (1146, True)], ids=["trip", "setup"])
def test_a_search_that_is_cut_short_pays_for_no_empty_trip_or_setup(seed, further):
    network = generate(seed, random=False, plannable=True, further=further)
    network = replace(with_goods(network, seed, random=False), continues=further)
    assert_comes_true(network, Planner(planning_problem(network)).solve_mip(effort=0.05))


@pytest.mark.parametrize("seed", [0, 1, 3, 8])
def test_a_buyers_plan_keeps_to_the_terms_and_costs_its_objective(seed):
    network = buyer(seed, random=False).planning_model
    plan = Planner(planning_problem(network)).solve_mip(effort=0.02)
    assert_comes_true(network, plan)
    assert not broken_terms(network, plan.release)


@pytest.mark.parametrize("method", ["solve_lp", "combine_lots", "solve_mip"])
def test_truckloads_are_planned_in_whole_pallets_and_full_trucks(method):
    network = at_mean_demand(load("truckloads").model, periods=8)
    effort = {} if method == "solve_lp" else {"effort": 0.02}
    plan = getattr(Planner(planning_problem(network)), method)(**effort)
    pallets = plan.release / [[network.stocks[route.stock].pallet] for route in network.routes]
    trucks = plan.lane_load / [[lane.vehicle_size] for lane in network.lanes]
    assert trucks.sum() > 10
    assert pallets == approx(np.round(pallets), abs=1e-6)
    assert trucks == approx(np.round(trucks), abs=1e-6)
    assert followed(network, plan).paths.released[0] == approx(plan.release, abs=1e-3)


@needs_real_data
def test_trigeiro_g30_costs_its_published_optimum():
    network = load(located("real/trigeiro-g30")).model
    plan = Planner(planning_problem(network)).solve_mip(effort=5)
    assert plan.status == "optimal"
    assert plan.objective == approx(37_721)
    assert_comes_true(network, plan)


def at_mean_demand(network, periods):
    stocks = [
        replace(
            stock,
            demand=tuple(Distribution("normal", each.expected) for each in stock.demand[:periods]),
            supply=stock.supply[:periods],
            supply_cost=stock.supply_cost[:periods],
            receipts=stock.receipts[:periods],
        )
        for stock in network.stocks
    ]
    return replace(network, periods=periods, stocks=tuple(stocks))
