"""hybrid.optimize: aims, a user's own loop, and mistakes."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hybrid
from hybrid.api.optimization import FunctionError

X = {"x": hybrid.Real(0, 10, start=9)}


def outputs(point, replication):
    return {"near": (point["x"] - 2) ** 2, "far": (point["x"] - 8) ** 2, "x": point["x"]}


def parabola(point, replication):
    return (point["x"] - 2) ** 2


def grid(evaluator):
    evaluator.evaluate(np.linspace(0, 1, 11)[:, None], 2)


@pytest.mark.parametrize(
    ("aim", "best"),
    [
        ({"minimize": {"near": 2, "far": 1}}, 4),  # the weighted mean of 2 and 8
        ({"minimize": "near", "maximize": "x=4"}, 4),  # 2(x − 2) = 4
        ({"goals": {"x": 6}}, 6),
        ({"maximize": "x", "constraints": {"near": (None, 9)}}, 5),
    ],
)
def test_aims(aim, best):
    assert hybrid.optimize(outputs, X, **aim).best["x"] == pytest.approx(best, abs=0.1)


def test_a_single_output_can_be_maximized():
    assert hybrid.optimize(parabola, X, maximize=True, budget=200).best["x"] > 9.9


def test_a_limit_that_cannot_be_met_is_said_so():
    found = hybrid.optimize(outputs, X, minimize="near", constraints="x>=11", budget=300)
    assert "found nothing with x >= 11" in found.notes[0]


def test_the_newsvendors_quantity_is_the_critical_fractile():
    def cost(point, replication):
        demand = np.random.default_rng(replication).uniform(0, 10)
        return max(point["x"] - demand, 0) + 3 * max(demand - point["x"], 0)

    found = hybrid.optimize(cost, X, budget=3000, replications=2000)
    assert found.best["x"] == pytest.approx(7.5, abs=0.5)
    assert found.value.mean == pytest.approx(3.75, abs=0.05 + 2 * found.value.half_width)


def test_a_lucky_candidate_does_not_win():
    def lucky_on_the_draws_that_it_was_chosen_on(point, replication):
        searching = replication % 4 == 2
        return -100 if searching and point["x"] == 7 else parabola(point, replication)

    assert hybrid.optimize(lucky_on_the_draws_that_it_was_chosen_on, X, grid).best == {"x": 2}


def test_a_users_loop_can_be_named_by_its_module(tmp_path, monkeypatch):
    (tmp_path / "my_loops.py").write_text("def fifth(evaluator):\n    evaluator.recommend([0.2])\n")
    monkeypatch.syspath_prepend(tmp_path)
    found = hybrid.optimize(parabola, X, "my_loops:fifth")
    assert (found.best, found.stopped) == ({"x": 2}, "converged")


@pytest.mark.parametrize(
    "addition", ["presearch", "ordinal", "line_search", "memory", "non_uniform_gain"]
)
def test_each_addition_to_spsa_can_be_switched_off(addition):
    every, fewer = (
        hybrid.optimize(parabola, X, budget=600, loop_options=options)
        for options in ({}, {addition: "no"})
    )
    assert not every.evaluations.equals(fewer.evaluations)
    assert fewer.best["x"] == pytest.approx(2, abs=0.2)


def test_nrs_begins_with_the_five_level_factorial():
    square = {"x": hybrid.Real(0, 4), "y": hybrid.Real(0, 4)}
    tried = hybrid.optimize(parabola, square, "nrs", iterations=1).evaluations
    assert {(x, y) for x in range(5) for y in range(5)} <= set(zip(tried.x, tried.y, strict=True))


def test_workers_change_nothing():
    with ThreadPoolExecutor(2) as executor:
        spread = hybrid.optimize(parabola, X, budget=100, executor=executor, workers=2)
    assert spread.best == hybrid.optimize(parabola, X, budget=100).best


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (lambda: math.nan, "returned nan"),
        (lambda: None, "returned None"),
        (lambda: {"other": 1}, "Return the same outputs"),
    ],
)
def test_a_function_that_fails_is_explained_and_its_evaluations_are_kept(fault, said, tmp_path):
    calls = iter(range(50, -1000, -1))
    with pytest.raises(FunctionError, match=said) as caught:
        hybrid.optimize(lambda *_: 1.0 if next(calls) > 0 else fault(), X, db=tmp_path / "a.db")
    assert "'x':" in str(caught.value)
    stored = hybrid.open_run(db=tmp_path / "a.db")
    assert stored.status == "failed"
    assert len(stored.table("evaluations")) == len(caught.value.evaluations) > 10


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"minimize": None}, "Say which counts"),
        ({"minimize": "nearer"}, "no measure called 'nearer'"),
        ({"constraints": "x>2"}, "not understood"),
        ({"constraints": {"x": 2}}, "which side"),
        ({"goals": "x"}, "has no target"),
        ({"loop": "hybrid"}, "Choose among sa, nrs"),
        ({"loop": "nsga2"}, "two objectives"),
        ({"loop": "absent:search"}, "could not be loaded"),
        ({"loop": lambda evaluator: evaluator.evaluate([1, 2], 1)}, "A position is 1 finite"),
        ({"loop_options": {"speed": 2}}, "no option 'speed'"),
        ({"loop_options": {"memory": 2}}, "yes or no"),
        ({"loop": "ga", "loop_options": {"population": 0}}, "above 0"),
        ({"budget": 0}, "budget must be"),
        ({"start": 1}, "an option of hybrid.run"),
        ({"resume": 1}, "name the database"),
        ({"repair": lambda point: None}, "repair failed"),
        ({"variables": {"x": (0, 1)}}, "not a named variable"),
        ({"variables": {}}, "no variables"),
    ],
)
def test_mistakes_name_their_remedy(arguments, said):
    with pytest.raises(hybrid.UsageError, match=said):
        hybrid.optimize(outputs, **{"variables": X, "minimize": "near"} | arguments)


def test_a_resume_must_be_the_same_call(tmp_path):
    hybrid.optimize(parabola, X, budget=20, db=tmp_path / "a.db")
    with pytest.raises(hybrid.UsageError, match="in its seed"):
        hybrid.optimize(parabola, X, budget=20, db=tmp_path / "a.db", resume=1, seed=2)


@pytest.mark.parametrize(
    ("kind", "figures"),
    [("Real", (2, 1)), ("Real", (0, math.inf)), ("Real", (0, 1, 2)), ("Integer", (0, 2.5))],
)
def test_impossible_variables_are_refused(kind, figures):
    with pytest.raises(hybrid.UsageError):
        getattr(hybrid, kind)(*figures)
