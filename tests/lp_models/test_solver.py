"""Users' constraints, written models, time limits, Ctrl-C, and plans that cannot be made."""

import signal
import subprocess
import sys
import threading

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from lp_models import (
    NoPlanInTime,
    Planner,
    PlanningError,
    PlanningInterrupted,
    PlanningStock,
    Problem,
)
from lp_models.lot_sizing.search import LotSearch
from lp_models.mip_search import mip_planner
from tests.lp_models.by_hand import DEMAND, cheapest_lots, planner, shop
from tests.small_networks import Sketch

METHODS = ["solve_lp", "combine_lots", "solve_mip"]


def made(model, period):
    return model.release["Shop", "Item", "make", period]


def workshop(hook, **terms):
    sketch = shop([5, 5, 5]).resource("Line", 10).process("Shop", {}, {}, resource=0, **terms)
    return planner(sketch, hook)


@pytest.mark.parametrize("method", METHODS)
def test_a_hooks_constraint_is_kept(method):
    def hook(model):
        model.holiday = pyo.Constraint(expr=made(model, 2) + made(model, 3) <= 6)

    plan = getattr(workshop(hook, setup_cost=0.5), method)()
    assert plan.release[0] == approx([9, 1, 5])


def test_a_hook_can_add_costs_and_variables_and_fix_or_bound_others():
    def hook(model):
        model.peak = pyo.Var(domain=pyo.NonNegativeReals)
        model.peaks = pyo.Constraint([1, 2], rule=lambda m, t: made(m, t) <= m.peak)
        model.cost.expr += 10 * model.peak + 3
        made(model, 3).fix(1)
        made(model, 1).setub(8)

    plan = workshop(hook).solve_lp()
    assert plan.release[0] == approx([7, 7, 1])
    assert plan.objective == approx(2 + 4 + 70 + 3)
    assert plan.costs_by_kind == approx({"holding": 2 + 4, "custom": 70 + 3})


def test_a_hook_can_limit_the_mips_setups():
    def hook(model):
        model.few = pyo.Constraint(expr=sum(model.setup.values()) <= 2)

    plan = workshop(hook, setup_cost=1).solve_mip()
    assert (plan.calendar.sum(), plan.objective, plan.status) == (2, approx(2 + 5), "optimal")


def test_a_hook_can_demand_more_than_is_of_any_use():
    def hook(model):
        model.contract = pyo.Constraint(expr=made(model, 1) >= 50)

    sketch = shop([5, 5]).process("Shop", {}, {}, setup_cost=1)
    assert planner(sketch, hook).solve_mip().release[0] == approx([50, 0])


@pytest.mark.parametrize("method", METHODS)
def test_an_infeasible_model_names_the_constraint_and_the_limit(method):
    def hook(model):
        model.promise = pyo.Constraint(expr=made(model, 1) + made(model, 2) >= 25)

    with pytest.raises(PlanningError, match=r"promise.*resource Line in periods 1 to 2"):
        getattr(workshop(hook), method)()


def test_a_model_that_only_whole_lots_make_infeasible_says_so():
    def hook(model):
        model.odd = pyo.Constraint(expr=made(model, 1) == 3)

    with pytest.raises(PlanningError, match=r"whole setups.*odd.*fractions would"):
        workshop(hook, order_multiple=2).solve_mip()
    with pytest.raises(PlanningError, match="Use the MIP planner"):
        workshop(hook, order_multiple=2).solve_lp()


@pytest.mark.parametrize("method", METHODS)
def test_an_unbounded_model_names_what_grows(method):
    def hook(model):
        model.resale = pyo.Var(domain=pyo.NonNegativeReals)
        model.cost.expr -= model.resale

    with pytest.raises(PlanningError, match=r"fall without end, as resale"):
        getattr(workshop(hook, setup_cost=1), method)()


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        (lambda m: m.release["Shop", 1], "hook failed with KeyError"),
        (lambda m: m.add_component("c", pyo.Constraint(expr=made(m, 1) ** 2 <= 4)), "c nonlinear"),
        (lambda m: m.add_component("b", pyo.Var(domain=pyo.Binary)), "integer variable b"),
        (lambda m: m.cost.deactivate(), "one objective"),
    ],
)
def test_a_faulty_hook_is_explained(hook, message):
    with pytest.raises(PlanningError, match=message):
        workshop(hook).solve_lp()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_written_model_has_the_same_optimum_even_where_names_collide(tmp_path, suffix):
    sketch = Sketch(len(DEMAND))
    for name in "Shop/a b", "Shop/a_b", "Shop/é":
        sketch.stock(name, demand=DEMAND, holding_cost=1, shortage_cost=100, supply_cost=2)
        sketch.process(name, {}, {}, setup_cost=100)
    sketch.stock("Mine", supply=1, supply_cost=2)
    path = tmp_path / f"model{suffix}"
    planner(sketch).write(path, integer=True)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == approx(3 * cheapest_lots(DEMAND, 100, 1) + 24, rel=1e-4)


def test_another_kind_of_file_is_refused(tmp_path):
    with pytest.raises(PlanningError, match=r"\.lp or \.mps"):
        workshop(None).write(tmp_path / "model.txt")


@pytest.mark.parametrize("method", ["combine_lots", "solve_mip"])
def test_a_plan_cut_short_by_time_says_so(chain, method):
    plan = getattr(Planner(chain), method)(effort=1000, seconds=0.5)
    assert plan.status == "time_limit"
    assert plan.gap > 0


def test_finding_nothing_in_time_is_explained():
    sketch = Sketch(100)
    for number in range(80):
        sketch.stock(f"Shop/{number}", demand=1, shortage_cost=1).process(f"Shop/{number}", {}, {})
    with pytest.raises(NoPlanInTime, match=r"80 routes over 100 periods.*longer time limit"):
        planner(sketch).solve_lp(seconds=1e-6)


def test_ctrl_c_inside_highs_keeps_the_best_plan(chain, monkeypatch):
    """The whole MIP would run for hours, so only the signal can end this test."""
    monkeypatch.setattr(mip_planner.MIPPlanner, "_fix_and_optimize", lambda *_: timer.start())
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    start = Planner(chain).combine_lots(effort=0.1)
    monkeypatch.setattr(Planner, "_first_plan", lambda *_: start)
    with pytest.raises(PlanningInterrupted) as interruption:
        Planner(chain).solve_mip(seconds=300)
    assert interruption.value.plan.status == "interrupted"
    assert interruption.value.plan.objective <= start.objective + 1e-6
    assert workshop(None).solve_lp().status == "optimal"


# A market split problem, which takes hours, on a HiGHS that calls Python but heeds no request.
DEAF_SOLVE = """
import _thread, sys, highspy, numpy as np
from lp_models.solver import running
from lp_models.stopping import Stop

highspy.highs.HighsCallbackEvent.interrupt = lambda _: None
running.PATIENCE = 0.05
highs = highspy.Highs()
highs.silent()
chosen = highs.addBinaries(60)
for weights in np.random.default_rng(1).integers(100, size=(7, 60)):
    highs.addConstr((chosen * weights).sum() == int(weights.sum()) // 2)
ctrl_c = [_thread.interrupt_main]
highs.cbMipInterrupt.subscribe(lambda _: ctrl_c and ctrl_c.pop()())
print(running.run(highs, Stop()))
sys.exit(130)
"""


def test_a_process_ends_without_waiting_for_a_solve_that_it_gave_up():
    done = subprocess.run([sys.executable, "-c", DEAF_SOLVE], capture_output=True, timeout=100)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (130, b"interrupted", b"")


def test_ctrl_c_in_the_search_for_a_first_plan_keeps_the_best_so_far(chain, monkeypatch):
    def interrupt(*stage, first_stage=LotSearch._move_lots):
        first_stage(*stage)
        raise KeyboardInterrupt

    rough = Planner(chain).combine_lots(effort=0)
    monkeypatch.setattr(LotSearch, "_move_lots", interrupt)
    with pytest.raises(PlanningInterrupted) as interruption:
        Planner(chain).solve_mip(effort=0.1)
    assert interruption.value.plan.objective < rough.objective


@pytest.mark.parametrize("method", METHODS)
def test_a_model_too_large_for_memory_is_refused_before_it_is_built(method):
    nothing = np.zeros(100_000)
    stocks = tuple(PlanningStock("Shop", str(number), *[nothing] * 4) for number in range(50))
    with pytest.raises(PlanningError, match=r"5,000,000 variables.*fewer or longer periods"):
        getattr(Planner(Problem(100_000, stocks)), method)()
