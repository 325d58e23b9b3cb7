"""Whatever stops a run, a resume ends with the result of an unbroken one."""

import os
import shutil
import signal
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import hybrid
from hybrid.controller.interrupts import insistent_interrupts
from hybrid.core.options import PLANNING_LOOPS
from hybrid.loops import LOOPS
from hybrid.progress import Iteration
from tests import victim
from tests.couplings import course, noisy
from tests.processes import eventually
from tests.shops import saved, shop, shop_tables, substance

KILLS = int(os.environ.get("HYBRID_KILLS", 1))  # for each loop; `paper` is killed more often
REGISTERED = 2  # the first transaction makes the tables, and the second the run


def small(loop):
    work = {"iterations": 2} if loop in PLANNING_LOOPS else {"budget": 200}
    return {"loop": loop, "replications": 20} | work


@pytest.fixture
def folder(tmp_path):
    return saved(shop_tables(sd=3, lead_time_sd=0.8, fixed_cost=15), tmp_path / "shop")


def killed_databases(monkeypatch, tmp_path, kills, call, *arguments, **options):
    """The unbroken call's answer, and the databases left by kills spread over its transactions."""
    commits = []
    with monkeypatch.context() as patch:
        victim.watch_commits(patch.setattr, commits.append)
        unbroken = getattr(hybrid, call)(*arguments, **options, db=tmp_path / "unbroken.db")
    points = np.unique(np.linspace(REGISTERED + 1, commits[-1], kills + 2)[1:-1].round())
    databases = [tmp_path / f"killed-at-{point:.0f}.db" for point in points]
    for point, db in zip(points, databases, strict=True):
        status = victim.exit_code(victim.killed_at, point, call, *arguments, **options, db=db)
        assert status == -signal.SIGKILL
        with closing(sqlite3.connect(db)) as left:
            assert left.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            assert left.execute("PRAGMA foreign_key_check").fetchall() == []
    return unbroken, databases


def after_iteration(number):
    """A listener who presses Ctrl-C."""

    def progress(event):
        if isinstance(event, Iteration) and event.iteration == number:
            signal.raise_signal(signal.SIGINT)

    return progress


def row_counts(result):
    return {name: len(result.table(name)) for name in result.tables()}


@pytest.mark.parametrize("outer", [{}, {"outer": "aspsa", "budget": 100}], ids=["alone", "outer"])
def test_a_coupling_survives_kill_9_and_is_found_again(outer, tmp_path, monkeypatch):
    options = {"replications": 5, "loop_options": {"replications": 2, "damping": 0.2}} | outer
    unbroken, databases = killed_databases(
        monkeypatch, tmp_path, 2 * KILLS, "run", "tests.couplings:noisy", **options
    )
    assert course(unbroken) == course(hybrid.run(noisy, **options))
    for db in databases:
        assert course(hybrid.resume(db=db)) == course(unbroken)


@pytest.mark.parametrize("loop", LOOPS)
def test_every_loop_survives_kill_9_and_ctrl_c_without_its_files(
    loop, folder, tmp_path, monkeypatch
):
    kills = 6 * KILLS if loop == "paper" else KILLS
    unbroken, databases = killed_databases(
        monkeypatch, tmp_path, kills, "run", folder, **small(loop)
    )
    assert {hybrid.open_run(db=db).status for db in databases} == {"running"}
    databases.append(tmp_path / "interrupted.db")
    cut = hybrid.run(folder, **small(loop), db=databases[-1], progress=after_iteration(1))
    assert (cut.status, cut.stopped) == ("interrupted", "interrupted")
    again = hybrid.simulate(folder, cut.rules, replications=cut.replications)
    assert cut.cost.mean == pytest.approx(again.cost.mean)

    shutil.rmtree(folder)
    for db in databases:
        resumed = hybrid.resume(db=db)
        assert substance(resumed) == substance(unbroken), db.name
        assert row_counts(resumed) == row_counts(unbroken), db.name


def test_a_killed_comparison_is_resumed_whole(folder, tmp_path, monkeypatch):
    unbroken, databases = killed_databases(
        monkeypatch, tmp_path, KILLS, "compare", folder, "once:mip,simulate", replications=20
    )
    for db in databases:
        hybrid.resume(db=db)
        resumed = hybrid.open_comparison(db=db)
        assert [*map(substance, resumed.results)] == [*map(substance, unbroken.results)]


def test_a_kill_before_the_run_is_stored_leaves_a_usable_file(tmp_path):
    for commit in range(1, REGISTERED + 1):
        db = tmp_path / f"{commit}.db"
        victim.exit_code(victim.killed_at, commit, "simulate", "tiny", db=db)
        with pytest.raises(hybrid.UsageError, match="holds no runs"):
            hybrid.resume(db=db)
        assert hybrid.simulate("tiny", db=db).run == 1


@pytest.mark.parametrize("loop", ["paper", "once"])
def test_ctrl_c_keeps_the_iteration_that_has_just_ended_if_it_is_best(loop):
    cut = hybrid.run(shop(), loop, progress=after_iteration(1))
    assert cut.cost.mean == pytest.approx(90)  # just in time
    assert cut.best_iteration == 1 and len(cut.plan) == 4


def test_ctrl_c_that_lands_in_a_finalizer_is_not_lost():
    class Finalized:
        def __del__(self):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), insistent_interrupts():
        Finalized()
        eventually(lambda: False, seconds=30)


def test_ctrl_c_that_breaks_an_import_is_still_ctrl_c():
    with pytest.raises(KeyboardInterrupt), insistent_interrupts():
        raise ImportError from KeyboardInterrupt()


def test_a_higher_iteration_limit_goes_on(tmp_path):
    db = tmp_path / "runs.db"
    assert hybrid.run(shop(fixed_cost=35), "paper", iterations=1, db=db).stopped == "iterations"
    further = hybrid.resume(db=db, iterations=5)
    assert substance(further) == substance(hybrid.run(shop(fixed_cost=35), "paper"))
    notices = []
    assert hybrid.resume(db=db, progress=notices.append).to_dict() == further.to_dict()
    assert "finished already" in notices[0].text


def test_functions_are_passed_again_and_options_cannot_change(tmp_path):
    db, toll = tmp_path / "runs.db", hybrid.Functions(cost=lambda shipment: 7)
    options = {"functions": toll, "replications": 3}
    hybrid.run(shop(), "paper", **options, db=db, progress=after_iteration(0))
    with pytest.raises(hybrid.UsageError, match=r"functions=\.\.\."):
        hybrid.resume(db=db)
    with pytest.raises(hybrid.UsageError, match="cannot change seed"):
        hybrid.resume(db=db, functions=toll, seed=2)
    resumed = hybrid.resume(db=db, functions=toll)
    assert substance(resumed) == substance(hybrid.run(shop(), "paper", **options))


def test_a_run_under_way_is_left_to_its_process(tmp_path):
    db, waiting = tmp_path / "runs.db", tmp_path / "waiting"
    hybrid.run(shop(), "paper", db=db, progress=after_iteration(0))
    other = victim.started(victim.stalled, db, waiting)
    try:
        assert eventually(waiting.exists)
        assert hybrid.resume(db=db).run == 1
        with pytest.raises(hybrid.UsageError, match=f"still under way, in process {other.pid}"):
            hybrid.resume(db=db)
    finally:
        other.kill()
        other.join()
    assert (hybrid.resume(db=db).run, hybrid.open_run(db=db).status) == (2, "finished")


def test_runs_share_a_new_database_at_once(folder, tmp_path):
    db, seeds = tmp_path / "runs.db", (1, 2, 3)
    others = [victim.started(hybrid.run, folder, **small("paper"), seed=s, db=db) for s in seeds]
    for other in others:
        other.join(300)
    assert [other.exitcode for other in others] == [0, 0, 0]
    for number in hybrid.runs(db)["id"]:
        shared = hybrid.open_run(number, db=db)
        alone = hybrid.run(folder, **small("paper"), seed=shared.seed)
        assert substance(shared) == substance(alone)
    assert sorted(hybrid.runs(db)["seed"]) == list(seeds)
