"""All that Pyomo lets a hook say, and HiGHS beside the user's own solves and on several threads."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from pytest import approx

from lp_models import Planner, PlanningError, PlanningInterrupted
from tests.lp_models.by_hand import planner, shop
from tests.lp_models.test_solver import made, workshop
from tests.paths import ROOT


def sos(model):
    model.one = pyo.SOSConstraint(var=model.release, sos=1)


def piecewise(model, **form):
    """Making costs 20 a unit up to 5 in the first period, and nothing beyond."""
    made(model, 1).setub(10)
    model.bill = pyo.Var()
    points = {"pw_pts": [0, 5, 10], "f_rule": [0, 100, 100], "pw_constr_type": "EQ"}
    model.tariff = pyo.Piecewise(model.bill, made(model, 1), **points, **form)
    model.cost.expr += model.bill


def disjunction(model):
    made(model, 2).setub(10)
    model.either = Disjunction(expr=[[made(model, 2) <= 1], [made(model, 2) >= 8]])


def logic(model):
    model.on = pyo.BooleanVar([1, 2])
    model.either = pyo.LogicalConstraint(expr=model.on[1].lor(model.on[2]))


def complementarity(model):
    model.either = Complementarity(expr=complements(made(model, 1) >= 0, made(model, 2) >= 0))


def nested(model):
    model.part = pyo.Block()
    model.part.one = pyo.SOSConstraint(var=model.release, sos=1)


def with_domain(domain):
    return lambda model: model.add_component("size", pyo.Var(domain=domain()))


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        (sos, r"one \(SOSConstraint\)"),
        (nested, r"part.one \(SOSConstraint\)"),
        (piecewise, r'tariff.*pw_repn="INC"'),
        (disjunction, r"either.*gdp.bigm"),
        (logic, r"either \(LogicalConstraint\)"),
        (complementarity, r"either \(Complementarity\)"),
        (with_domain(lambda: pyo.Set(initialize=[0, 5, 7])), "size a domain"),
        (with_domain(lambda: pyo.RangeSet(0, 10, 2)), "size a domain"),
        (lambda m: m.add_component("sosno", pyo.Suffix(direction=pyo.Suffix.EXPORT)), "sosno"),
        (lambda m: made(m, 1).fix(None), "at no value"),
        (lambda m: made(m, 1).setlb(-5), "be negative"),
        (lambda m: made(m, 1) <= 4, "no part of the model"),
        (lambda m: pyo.Constraint(expr=made(m, 1) <= 4), "no part of the model"),
        (lambda m: m.clone(), "no part of the model"),
        (lambda m: m.cost.set_value(m.cost.expr + np.nan * made(m, 1)), "not finite in cost"),
    ],
)
def test_what_the_solver_would_not_see_is_refused_by_name(hook, message):
    for method in "solve_lp", "solve_mip":
        with pytest.raises(PlanningError, match=message):
            getattr(workshop(hook), method)()


def test_the_lp_refuses_a_bound_on_the_setup_time_that_it_sets_itself():
    with pytest.raises(PlanningError, match=r"setup_time\[Line,1\].*as a constraint"):
        workshop(lambda model: model.setup_time["Line", 1].setub(1), setup_time=2).combine_lots()


def test_the_remedy_for_a_piecewise_cost_works():
    plan = workshop(lambda model: piecewise(model, pw_repn="INC")).solve_mip()
    assert plan.costs_by_kind == approx({"custom": 100})  # its convex hull would charge 50


def test_the_remedy_for_a_disjunction_works():
    def hook(model):
        disjunction(model)
        pyo.TransformationFactory("gdp.bigm").apply_to(model)

    assert workshop(hook).solve_mip().release[0] == approx([5, 8, 2])


def test_blocks_references_and_parameters_are_honoured():
    def hook(model):
        model.part = pyo.Block()
        model.part.made = pyo.Reference(model.release["Shop", "Item", "make", :])
        model.part.most = pyo.Param(initialize=2, mutable=True)
        model.part.limit = pyo.Constraint(expr=model.part.made[3] <= model.part.most)

    assert workshop(hook).solve_lp().release[0] == approx([5, 8, 2])


def test_a_hook_can_make_a_large_release_whole():
    def hook(model):
        made(model, 1).domain = pyo.NonNegativeIntegers

    plan = planner(shop([100_000.5]).process("Shop", {}, {}), hook).solve_mip()
    assert plan.release[0, 0] == approx(100_001, abs=1e-6)


def test_the_users_own_solves_with_two_threads_work_before_and_after_ours():
    script = """if True:
        import threading, highspy
        from tests.lp_models.by_hand import planner, shop

        def theirs():
            highs = highspy.Highs()
            highs.silent()
            highs.setOptionValue("threads", 2)
            highs.minimize(highs.addVariable(lb=3))
            print(highs.getObjectiveValue())

        def ours():
            print(planner(shop([2]).process("Shop", {}, {}, setup_cost=7)).solve_mip().objective)

        for order in (theirs, ours), (ours, theirs):
            thread = threading.Thread(target=lambda: [solve() for solve in order])
            thread.start()
            thread.join()
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["3.0", "7.0", "7.0", "3.0"], done.stderr


def test_plans_made_on_several_threads_at_once_are_those_made_in_turn(chain):
    def plan(seed):
        return Planner(chain).combine_lots(effort=0.03, seed=seed).release

    with ThreadPoolExecutor(3) as threads:
        assert np.array_equal(list(threads.map(plan, range(3))), list(map(plan, range(3))))


def test_a_solve_on_another_thread_ends_on_request(chain):
    """It would run for five minutes."""
    stop = threading.Event()
    with ThreadPoolExecutor(1) as threads:
        solving = threads.submit(Planner(chain, stop=stop).solve_mip, seconds=300)
        threading.Timer(0.3, stop.set).start()
        assert isinstance(solving.exception(), PlanningInterrupted)


@pytest.mark.parametrize("call", ["run", "passModel", "changeColsBounds", "setOptionValue"])
def test_an_error_that_highs_returns_is_reported(call, monkeypatch):
    monkeypatch.setattr(highspy.Highs, call, lambda *_: highspy.HighsStatus.kError)
    with pytest.raises(PlanningError, match=r"The solver (refused|could not finish)"):
        workshop(None, setup_cost=1).combine_lots()
