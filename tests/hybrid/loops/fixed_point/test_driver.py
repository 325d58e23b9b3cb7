"""When the fixed point stops, and what it answers. Each course follows from `echo` by hand."""

import sqlite3
from contextlib import closing

import pytest

import hybrid
from tests.couplings import JOB_SHOP, MAKE_OR_BUY, build, echo, levels


def run(coupling, *loop, db=None, iterations=None, planner=None, **loop_options):
    given = {"db": db, "iterations": iterations, "planner": planner}
    return hybrid.run(coupling, *loop, **given, replications=4, loop_options=loop_options)


def edit(db, statement):
    with closing(sqlite3.connect(db)) as other, other:
        assert other.execute(statement).rowcount


@pytest.mark.parametrize(("tolerance", "last"), [(0.01, 7), (0.1, 4)])
def test_it_stops_when_a_step_is_within_the_tolerance(tolerance, last):
    """Step k is 1 / (2^k − 1) of the level: 1/127 is the first under 1%, and 1/15 under 10%."""
    result = run(echo(base=4, slope=0.5), tolerance=tolerance)
    assert levels(result) == pytest.approx([8 - 8 / 2**k for k in range(last + 1)])
    assert (result.stopped, result.best_iteration) == ("converged", last)


def test_an_objective_that_meets_the_cost_by_chance_does_not_stop_it():
    result = run(echo(base=2, slope=0.5, best=1))
    assert result.iterations.loc[1, ["objective", "simulated"]].tolist() == [2, 2]
    assert result.rules["level"] == pytest.approx(4, rel=0.01)


def test_a_stable_solution_keeps_its_gap_and_says_what_was_cheaper():
    result = run(echo(base=6, best=1))
    assert result.stopped == "converged"
    assert result.iterations.loc[2, ["objective", "simulated"]].tolist() == [6, 26]
    assert result.rules == {"level": 6}
    assert "iteration 0" in result.notes[0]
    assert run(echo(base=6, best=1), answer="cheapest").rules == {"level": 0}


def test_a_cycle_is_named_and_its_cheapest_rules_are_the_answer():
    result = run(echo(base=10, slope=-1, best=7, start=2))
    assert (result.stopped, levels(result)) == ("cycle", [2, 8, 2])
    assert "Iteration 2 came back to the rules of iteration 0" in result.notes[0]
    assert (result.rules, result.cost.mean) == ({"level": 8}, 2)


def test_damping_keeps_that_share_of_the_old_parameters_and_settles_the_cycle():
    result = run(echo(base=10, slope=-1, start=2), damping=0.75)
    assert levels(result)[:4] == [2, 8, 0.75 * 8 + 0.25 * 2, 0.75 * 6.5 + 0.25 * 3.5]
    assert result.stopped == "converged"
    assert result.rules["level"] == pytest.approx(5, rel=0.01)


def test_a_figure_that_comes_and_goes_does_not_make_a_cycle_of_rules_that_settle():
    """The level closes in on 60 / 1.3 from either side, so there is overtime every other time."""

    def simulate(rules, replication):
        level = rules["level"]
        return {"cost": 1, "need": 60 - 0.3 * level, "overtime": max(level - 46.2, 0)}

    result = run(echo(simulate=simulate, aggregate=None, start=10))
    assert result.stopped == "converged"
    assert result.rules["level"] == pytest.approx(60 / 1.3, rel=0.01)


def test_frozen_parameters_are_no_stable_solution():
    result = run(echo(base=4, slope=0.5), damping=1)
    assert (result.stopped, set(levels(result)[1:])) == ("cycle", {4})
    assert "freezes" in result.notes[0]


def most_profit(parameters):
    model = build(parameters)
    model.cost.set_value(10 - model.level)
    model.cost.sense = -1
    return model


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_model_that_maximizes_predicts_minus_its_objective(sign):
    def simulate(rules, replication):
        return {"cost": sign * (10 - rules["level"]), "need": 6}

    result = run(echo(build=most_profit, simulate=simulate, start=8))
    assert result.iterations.loc[1, ["objective", "predicted"]].tolist() == [4, -4]
    assert any("minus the profit" in note for note in result.notes) == (sign == 1)


def test_heavy_damping_does_not_pass_for_stability():
    result = run(echo(base=4, slope=0.5), damping=0.999, iterations=5)
    assert result.stopped == "iterations"
    assert "has not settled" in result.notes[0]


@pytest.mark.parametrize(("planner", "level"), [("lp", 6.25), ("mip", 7)])
def test_the_lp_relaxes_whole_variables_and_the_mip_keeps_them(planner, level):
    assert run(echo(base=6.25), planner=planner).rules == {"level": level}


def test_variables_stay_at_their_start_and_reach_the_model():
    coupling = echo(variables={"margin": hybrid.Real(0, 3, start=1.5)})
    assert run(coupling).rules == {"level": 7.5}


def test_once_plans_with_the_given_parameters_or_after_one_simulation():
    assert run(echo(parameters={"need": 2}), "once").rules == {"level": 2}
    assert levels(run(echo(base=4, slope=0.5), "once")) == [0, 4]


def test_every_iteration_meets_the_same_replications_and_the_answer_others():
    seen = []

    def simulate(rules, replication):
        seen.append(replication)
        return {"cost": 1, "need": 6}

    run(echo(simulate=simulate), replications=3)
    assert seen[:9] == seen[:3] * 3 and len(set(seen[:3])) == 3
    assert seen[9:] and not set(seen[:3]) & set(seen[9:])


@pytest.mark.parametrize("finished", [False, True])
def test_a_parameter_edited_in_sqlite_changes_the_next_plan(tmp_path, finished):
    db, coupling = tmp_path / "runs.db", echo()
    last = len(run(coupling, db=db, iterations=None if finished else 1).iterations) - 1
    edit(db, f"UPDATE parameters SET value = 9 WHERE iteration = {last}")
    result = hybrid.resume(1, db=db, coupling=coupling, iterations=10)
    assert levels(result)[last + 1 :] == [9, 6, 6]


def test_rules_edited_in_sqlite_are_simulated(tmp_path):
    db, coupling = tmp_path / "runs.db", echo()
    run(coupling, db=db)
    edit(db, "UPDATE coupling_rules SET value = 3 WHERE iteration = 2")
    result = hybrid.resume(1, db=db, coupling=coupling)
    assert result.iterations["simulated"][3] == 1 + 3**2
    assert set(result.table("changes", 3)["side"]) == {"parameters"}


def test_costs_from_before_the_simulation_changed_do_not_choose_the_answer(tmp_path):
    """The levels go 0, 4, 6, 7. The first two cost 17 and 1 at first, and then 101 and 37."""
    db = tmp_path / "runs.db"
    run(echo(base=4, slope=0.5, best=4), db=db, iterations=1)
    result = hybrid.resume(1, db=db, coupling=echo(base=4, slope=0.5, best=10), iterations=3)
    assert (result.rules, result.cost.mean) == ({"level": 7}, 1 + 3**2)
    assert "stored cost of iterations 0, 1 no longer holds" in result.notes[-1]


def test_an_edit_that_takes_no_effect_is_explained(tmp_path):
    db, heard = tmp_path / "runs.db", []
    run(echo(), db=db)
    edit(db, "UPDATE parameters SET value = 9 WHERE iteration = 0")
    hybrid.resume(1, db=db, coupling=echo(), progress=heard.append)
    assert "only in the last iteration" in heard[0].text


def test_one_plan_that_makes_a_loss_casts_no_doubt_on_the_sign():
    """The levels go 2, 8, 2. Both plans promise a profit; one earns 3, and one loses 3."""

    def simulate(rules, replication):
        return {"cost": 5 - rules["level"], "need": 10 - rules["level"]}

    result = run(echo(build=most_profit, simulate=simulate, start=2))
    assert result.iterations["simulated"].tolist() == [3, -3, 3]
    assert not any("minus the profit" in note for note in result.notes)


def test_an_edit_that_is_no_number_is_refused_by_name(tmp_path):
    db, coupling = tmp_path / "runs.db", echo()
    run(coupling, db=db)
    edit(db, "UPDATE parameters SET value = NULL WHERE iteration = 2")
    with pytest.raises(hybrid.HybridError, match="parameter 'need' has the value None"):
        hybrid.resume(1, db=db, coupling=coupling)


def test_each_iterations_model_is_kept_without_a_warning(tmp_path, capfd):
    hybrid.run(echo(base=4, slope=0.5), iterations=2, write_model=tmp_path / "plan.lp")
    texts = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert set(texts) == {"plan.lp", "plan-1.lp", "plan-2.lp"}
    assert ">= 4" in texts["plan-1.lp"] and ">= 6" in texts["plan-2.lp"]
    assert texts["plan.lp"] == texts["plan-2.lp"]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"damping": 1.5}, "from 0 to 1"),
        ({"tolerance": "small"}, "Give a number"),
        ({"replications": 0}, "whole number"),
        ({"dampng": 0.5}, "Did you mean 'damping'"),
        ({"delay_margin": 1}, "option for a coupling's `paper`"),
        ({"solver": "oracle"}, "no solver 'oracle'"),
        ({"solver_options": {"haste": 1}}, "haste"),
    ],
)
def test_a_bad_loop_option_is_explained(options, message):
    with pytest.raises(hybrid.UsageError, match=message):
        hybrid.run(echo(), loop_options=options)


def test_another_of_pyomos_solvers_may_be_named():
    result = run(echo(base=6.25), planner="mip", solver="appsi_highs", mip_gap=0.001)
    assert result.rules == {"level": 7}


def test_a_whole_loop_of_ones_own_has_only_finished():
    def own(run):
        return hybrid.Finding(run.system.starting_rules())

    assert hybrid.run("tiny", own).stopped == "finished"


def test_make_or_buy_cycles_and_with_damping_finds_the_queues_fixed_point():
    """An M/M/1 queue holds two jobs on average at two thirds of its speed."""
    assert run(MAKE_OR_BUY).stopped == "cycle"
    settled = run(MAKE_OR_BUY, damping=0.6)
    assert settled.stopped == "converged"
    assert settled.rules["make"] == pytest.approx(10 * 2 / 3, rel=0.03)
    kinds = settled.table("iteration_costs", settled.best_iteration)
    assert kinds["planned"].tolist() == pytest.approx(kinds["simulated"].tolist(), rel=0.02)


def test_the_job_shop_settles_clearly_cheaper_than_without_feedback():
    without, settled = hybrid.compare(JOB_SHOP, ["once:lp", "paper:lp"], replications=40).entries
    assert settled.result.stopped == "converged"
    assert without.difference.mean > 2 * without.difference.half_width
