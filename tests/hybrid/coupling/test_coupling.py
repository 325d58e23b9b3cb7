"""What a coupling's functions are handed, and what is said when they fail."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.coupling.rows import from_rows, to_rows
from tests.couplings import build, course, echo

AWKWARD = {
    "count": 3,
    "share": 2.0,
    "nothing": {},
    "by key": {1: 1, "1": 2.5, "": 3, ("A", 1): 4, ("A", "1"): 5, '["A", 1]': 6, ("A",): 7},
    "'; DROP TABLE runs; --": {"=1+1": 1, "null": 2, " é\n": 3, (("A", 1), 2): 4},
}
parts = st.one_of(st.text(max_size=4), st.integers(), st.integers().map(str))
keys = st.one_of(parts, st.lists(parts, max_size=3).map(tuple))
numbers = st.one_of(st.integers(-(2**53), 2**53), st.floats(allow_nan=False, allow_infinity=False))


@given(st.dictionaries(st.sampled_from("abc"), numbers | st.dictionaries(keys, numbers)))
def test_any_values_come_back_from_their_rows(values):
    assert repr(from_rows(to_rows(values, "rule"), "rule")) == repr(values)


def test_keys_and_types_survive_the_database(tmp_path):
    handed = {}

    def remembering(parameters):
        handed.update(parameters)
        return build({"need": 1})

    def simulate(rules, replication):
        assert repr(rules) == repr(AWKWARD)
        return {"cost": np.float32(1)}

    coupling = hybrid.Coupling(
        simulate=simulate,
        aggregate=lambda observations: AWKWARD,
        build=remembering,
        decide=lambda model: AWKWARD,
        rules=AWKWARD,
    )
    hybrid.run(coupling, db=tmp_path / "runs.db", replications=2)
    assert repr(handed) == repr(hybrid.open_run(db=tmp_path / "runs.db").rules) == repr(AWKWARD)


def test_by_default_a_parameter_is_the_mean_of_the_replications_that_saw_it():
    draws = iter([{"A": 1}, {"A": 2, "B": 7}] * 50)
    coupling = echo(
        simulate=lambda rules, _: {"cost": 1, "need": 6, "wait": next(draws)}, aggregate=None
    )
    result = hybrid.run(coupling, loop_options={"replications": 2}, replications=2)
    waits = result.table("parameters", 0).query("parameter == 'wait'")
    assert dict(zip(waits["key"], waits["value"], strict=True)) == {"A": 1.5, "B": 7}
    assert set(result.measures) == {"cost", "need", "wait[A]"}


def test_given_rules_are_evaluated():
    assert hybrid.simulate(echo(), {"level": 3}, replications=2).cost.mean == 1 + 3**2


def altered(change):
    def built(parameters):
        model = build(parameters)
        change(model)
        return model

    return {"build": built}


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (
            {"simulate": lambda r, n: {"cost": 1 / (r["level"] - 6), "need": 6}},
            "1, `simulate`.*Zer",
        ),
        ({"simulate": lambda r, n: {"need": 6}}, "0, `simulate` returned no number called `cost`"),
        ({"simulate": lambda r, n: {"cost": float("nan")}}, "0, `simulate` returned nan for cost"),
        ({"aggregate": lambda seen: {"need": {1.5: 2}}}, "0, `aggregate` returned the key 1.5"),
        ({"build": lambda given: given["want"]}, "1, `build` raised KeyError.*coupling.py, line"),
        ({"build": lambda parameters: None}, "1, the model that `build` returned is a NoneType"),
        (altered(lambda m: m.level.setub(2)), "1, the model that `build` returned is infeasible"),
        (altered(lambda m: m.cover.deactivate()), "1, .*`build`.* is unbounded"),
        (altered(lambda m: m.cost.deactivate()), "1, .*`build`.* has 0 active objectives"),
        (altered(lambda m: m.cost.set_value(pyo.exp(m.level))), "1, .*`build`.* is no LP or MIP"),
        ({"decide": lambda m: {"level": m.level}}, "1, `decide` returned .*pyomo.environ.value"),
        ({"decide": lambda m: [6]}, "1, `decide` returned .* no dict"),
    ],
)
def test_a_fault_names_its_function_and_iteration_and_the_run_can_be_resumed(
    tmp_path, fault, message
):
    db, mended = tmp_path / "runs.db", echo()
    with pytest.raises(hybrid.HybridError, match=f"In iteration {message}"):
        hybrid.run(replace(mended, **fault), db=db, replications=2)
    assert hybrid.open_run(db=db).status == "failed"
    resumed = hybrid.resume(db=db, coupling=mended)
    assert (resumed.stopped, resumed.rules) == ("converged", {"level": 6})


def test_a_coupling_that_is_in_no_module_must_be_given_again(tmp_path):
    db, coupling = tmp_path / "runs.db", echo(base=4, slope=0.5)
    hybrid.run(coupling, db=db, iterations=2)
    with pytest.raises(hybrid.UsageError, match="coupling="):
        hybrid.resume(1, db=db, iterations=50)
    resumed = hybrid.resume(1, db=db, iterations=50, coupling=coupling)
    assert course(resumed) == course(hybrid.run(coupling))


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"build": None}, "`build` must be a function"), ({"rules": {"level": "high"}}, "`rules`")],
)
def test_a_faulty_definition_is_refused_at_once(changes, message):
    with pytest.raises(hybrid.UsageError, match=message):
        echo(**changes)
