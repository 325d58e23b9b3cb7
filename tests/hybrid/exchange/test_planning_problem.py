"""From a network to the planner's problem, and from its plan to rules and tables."""

import numpy as np
from pytest import approx

from hybrid.exchange.parameters import Parameters
from hybrid.exchange.problem import planning_problem
from hybrid.exchange.translate import plan_tables, planned_quantities
from lp_models import Planner
from sim_models.network.simulation import observe
from tests.lp_models.by_hand import shop


def test_lead_times_are_given_or_measured_or_the_mean_and_halves_round_up():
    network, _ = shop([1] * 9).vendor().lane("Vendor", "Shop", {}, lead_time=1.5).build()
    measured = Parameters(lead_time=np.array([3.4]))

    def lead_time(*parameters, **given):
        return planning_problem(network, *parameters, **given).routes[0].lead_time[0]

    assert lead_time() == 2
    assert lead_time(measured) == 3
    assert lead_time(measured, lead_times=np.array([5.0])) == 5
    assert lead_time(lead_times=np.array([np.nan])) == 2
    assert lead_time(lead_times=np.array([1e9])) == 9


def test_an_order_that_two_full_trucks_share_is_placed_once():
    lane = {"vehicle_size": 10, "full_vehicles": True, "order_multiple": 7}
    network, _ = shop([10, 10]).vendor().lane("Vendor", "Shop", {}, **lane).build()
    planner = Planner(planning_problem(network))
    for plan in planner.solve_lp(), planner.solve_mip():
        rules = planned_quantities(network, plan)
        assert rules.quantity[0] == approx([14, 7])
        assert observe(network, rules, 1, range(1)).paths.released[0, 0] == approx([10, 10])


def test_the_tables_have_releases_stocks_and_shadow_prices_in_the_users_names():
    sketch = shop([0, 0, 15]).resource("Line", 10).process("Shop", {}, {}, resource=0)
    network, _ = sketch.build()
    tables = plan_tables(network, Planner(planning_problem(network)).solve_lp())
    assert tables["plan"].to_numpy().tolist() == [
        ["Shop", "Item", "make", 2, 5.0],
        ["Shop", "Item", "make", 3, 10.0],
    ]
    assert tables["plan_stocks"]["net_stock"].tolist() == [0, 5, 0]
    assert tables["plan_capacity"].iloc[-1].tolist() == ["resource", "Line", 3, 10, 10, 1]
