"""The searches for a setup schedule, and the inequalities and limits that speed the MIP."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hybrid.exchange.problem import planning_problem
from lp_models import Planner
from lp_models.model import mip
from lp_models.model.inequalities import LotSizing
from lp_models.model.matrix import Matrix
from lp_models.solver import ScaledMatrix, Simplex, branch_and_bound
from lp_models.stopping import Stop
from tests.generated import generate
from tests.lp_models.by_hand import DEMAND, cheapest_lots, planner, shop


def generated(seed, risk):
    """Without lot sizes, which make proofs slow."""
    network = generate(seed, random=False, plannable=True, further=False)
    routes = tuple(replace(route, min_order=0, order_multiple=0) for route in network.routes)
    network, random = replace(network, routes=routes), np.random.default_rng(seed)
    if not risk:
        return planning_problem(network)
    selling = network.mean_demand.any(axis=1)
    return planning_problem(
        network,
        errors={s: random.normal(0, 4, (network.periods, 4)) for s in np.flatnonzero(selling)},
        floors=random.uniform(-2, 8, network.supply.shape) * ~selling[:, np.newaxis],
        floor_penalty=np.full(len(selling), 3.0),
    )


def integer_matrix(problem):
    form = mip.integer_model(problem)
    form.set_objective()
    return Matrix(form)


def optimum(matrix):
    return branch_and_bound(ScaledMatrix(matrix), (matrix.lower, matrix.upper), None, None, Stop())


def tightened(matrix):
    """The relaxation's optimum once no inequality is broken, and all that were added."""
    simplex, lot_sizing, added = Simplex(ScaledMatrix(matrix)), LotSizing(matrix), []
    while cuts := lot_sizing.broken_by((relaxed := simplex.solve(Stop())).values):
        simplex.add(cuts)
        added.append(cuts)
    return relaxed.objective, added


@pytest.mark.parametrize("seed", range(6, 24))
def test_no_limit_or_inequality_cuts_off_the_optimum(seed, monkeypatch):
    problem = generated(seed, risk=seed % 2)
    matrix = integer_matrix(problem)
    best = optimum(matrix)
    for cuts in tightened(matrix)[1]:
        assert (cuts.coefficients @ best.values >= cuts.lower - 1e-4).all()
    monkeypatch.setattr(mip, "release_limits", lambda *_: np.full(problem.arrival.shape, 2000.0))
    assert best.objective == approx(optimum(integer_matrix(problem)).objective, rel=1e-5)


def test_the_inequalities_close_the_gap_of_one_product():
    matrix = integer_matrix(planner(shop(DEMAND).process("Shop", {}, {}, setup_cost=100)).problem)
    assert tightened(matrix)[0] == approx(cheapest_lots(DEMAND, 100, 1), rel=0.002)


def test_the_search_comes_near_wagner_and_whitins_lots_over_a_long_horizon():
    demand = DEMAND * 5
    plan = planner(shop(demand).process("Shop", {}, {}, setup_cost=300)).combine_lots()
    assert plan.objective == approx(cheapest_lots(demand, 300, 1), rel=0.01)


def test_effort_buys_cheaper_calendars_and_the_runners_up_differ(chain):
    planning = Planner(chain)
    rough, plan = planning.combine_lots(effort=0), planning.combine_lots(effort=0.2)
    assert plan.bound < plan.objective < 0.98 * rough.objective
    assert plan.status == "feasible"
    plans = [plan, *plan.runners_up]
    assert [each.objective for each in plans] == sorted(each.objective for each in plans)
    assert len({each.release.round(3).tobytes() for each in plans}) == len(plans) > 1


@pytest.mark.parametrize("method", ["combine_lots", "solve_mip"])
def test_the_same_effort_and_seed_give_the_same_plan(chain, method):
    first, second = (getattr(Planner(chain), method)(effort=0.05, seed=3) for _ in range(2))
    assert np.array_equal(first.release, second.release)


@pytest.mark.parametrize("method", ["combine_lots", "solve_mip"])
def test_no_plan_is_dearer_than_the_one_it_starts_from(chain, method):
    start = Planner(chain).combine_lots(effort=0.2)
    plan = getattr(Planner(chain), method)(start, effort=0.01, seed=1)
    assert plan.objective <= start.objective + 1e-6
