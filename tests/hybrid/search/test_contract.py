"""What every search promises, whichever it is."""

import time

import numpy as np
import pytest

import hybrid
from hybrid.search.registry import SEARCHES

VARIABLES = {
    "x": hybrid.Real(-2, 5, start=4),
    "n": hybrid.Integer(1, 9, start=8),
    "fixed": hybrid.Real(3, 3),
}
SINGLE = [loop for loop in SEARCHES if loop != "nsga2"]
every_loop = pytest.mark.parametrize("loop", SEARCHES)


class Bowl:
    """The mean cost is least at x = 1, n = 3. It keeps its calls, and may break off."""

    def __init__(self, breaks_at=None, error=KeyboardInterrupt):
        self.calls, self.breaks_at, self.error = [], breaks_at, error

    def __call__(self, point, replication):
        if len(self.calls) == self.breaks_at:
            raise self.error
        self.calls.append((point, replication))
        noise = replication * 0.6180339887 % 1 - 0.5
        return {"cost": (point["x"] - 1 + noise) ** 2 + (point["n"] - 3) ** 2, "x": point["x"]}


def optimize(function, loop, **options):
    options = {"minimize": "cost", "maximize": "x" if loop == "nsga2" else None} | options
    return hybrid.optimize(function, VARIABLES, loop, **{"budget": 150} | options)


@every_loop
@pytest.mark.parametrize("budget", [1, 7, 150])
def test_bounds_whole_numbers_and_budget(loop, budget):
    bowl = Bowl()
    found = optimize(bowl, loop, budget=budget)
    assert 0.4 * budget <= len(bowl.calls) == found.spent <= budget
    for point, replication in [*bowl.calls, (found.best, 0)]:
        assert -2 <= point["x"] <= 5
        assert type(point["n"]) is int
        assert 1 <= point["n"] <= 9
        assert point["fixed"] == 3
        assert 0 <= replication < 2**31


@every_loop
def test_the_same_seed_gives_the_same_result(loop):
    first, again, other = Bowl(), Bowl(), Bowl()
    assert optimize(first, loop, seed=3).best == optimize(again, loop, seed=3).best
    optimize(other, loop, seed=4)
    assert first.calls == again.calls != other.calls


@every_loop
def test_the_answer_is_priced_on_unseen_replications(loop):
    bowl = Bowl()
    searched = optimize(bowl, loop).evaluations["replications"].sum()
    numbers = [replication for _, replication in bowl.calls]
    assert numbers[searched:]
    assert not set(numbers[:searched]) & set(numbers[searched:])


@every_loop
def test_a_resume_replays_what_is_stored_and_ends_as_if_unbroken(loop, tmp_path):
    whole, rest, db = Bowl(), Bowl(), tmp_path / "runs.db"
    unbroken = optimize(whole, loop)
    broken = optimize(Bowl(breaks_at=80), loop, db=db)
    assert broken.stopped == "interrupted"
    stored = broken.evaluations["replications"].sum()
    resumed = optimize(rest, loop, db=db, resume=broken.run)
    assert stored > 40
    assert rest.calls == whole.calls[stored:]
    assert resumed.best == unbroken.best
    assert resumed.evaluations.equals(unbroken.evaluations)


@every_loop
def test_every_point_is_repaired(loop):
    bowl = Bowl()
    optimize(bowl, loop, repair=lambda point: point | {"x": min(point["x"], point["n"] / 2)})
    assert all(point["x"] <= point["n"] / 2 for point, _ in bowl.calls)


@every_loop
def test_a_flat_function_is_no_trouble(loop):
    found = optimize(lambda point, _: {"cost": 1, "x": 1}, loop)
    assert found.value.mean == 1


@every_loop
def test_a_time_limit_ends_it(loop, monkeypatch):
    bowl = Bowl()
    monkeypatch.setattr(time, "monotonic", lambda: len(bowl.calls) / 100)
    assert optimize(bowl, loop, budget=None, time_limit=2).stopped == "time"
    assert 100 <= len(bowl.calls) <= 200


@every_loop
def test_iterations_end_it(loop):
    found = optimize(Bowl(), loop, budget=400, iterations=2, loop_options={"replications": 1})
    assert found.stopped == "iterations"


@pytest.mark.parametrize("loop", SINGLE)
def test_it_finds_the_bottom_of_a_bowl(loop):
    best = optimize(Bowl(), loop, budget=1000).best
    assert (best["x"], best["n"]) == (pytest.approx(1, abs=0.3), 3)


@pytest.mark.parametrize("loop", SINGLE)
def test_a_binding_constraint_is_met_at_its_limit(loop):
    best = optimize(Bowl(), loop, budget=1000, constraints="x>=2").best
    assert 2 <= best["x"] < 2.15
    assert best["n"] == 3


def test_nsga2_finds_the_front():
    """Between x² and (x − 2)², the front is x from 0 to 2."""
    found = hybrid.optimize(
        lambda point, _: {"a": point["x"] ** 2, "b": (point["x"] - 2) ** 2},
        {"x": hybrid.Real(-10, 10, start=9)},
        "nsga2",
        minimize=["a", "b"],
    )
    assert np.all(np.diff(found.front["x"]) > 0)
    assert (found.front["x"].min(), found.front["x"].max()) == pytest.approx((0, 2), abs=0.1)
    assert found.pick("b<=1").variables["x"] == pytest.approx(1, abs=0.15)
    assert found.pick("b<=1, a<=3").point == found.pick(str(found.pick("b<=1").point)).point
    with pytest.raises(hybrid.UsageError, match="No point of the front has b <= -1"):
        found.pick("b<=-1")


def test_nsga2_finds_the_front_of_zdt1():
    """Zitzler, Deb and Thiele (2000): it is b = 1 − √a, for a from 0 to 1."""

    def zdt1(point, _):
        first, *others = point.values()
        g = 1 + 9 * sum(others) / len(others)
        return {"a": first, "b": g * (1 - (first / g) ** 0.5)}

    variables = {f"x{n}": hybrid.Real(0, 1, start=0.5) for n in range(10)}
    front = hybrid.optimize(
        zdt1, variables, "nsga2", minimize=["a", "b"], budget=4000, loop_options={"replications": 1}
    ).front
    assert front["b"].to_numpy() == pytest.approx(1 - np.sqrt(front["a"]), abs=0.05)
    assert np.diff([0, *sorted(front["a"]), 1]).max() < 0.15
