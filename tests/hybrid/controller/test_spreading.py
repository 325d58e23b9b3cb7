"""However the work is split, the result is the same to the last bit."""

import os
import signal
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import hybrid
from hybrid.controller import spreading
from hybrid.controller.job import Job
from hybrid.core.options import sort_arguments
from hybrid.core.workers import open_workers
from hybrid.progress import Started, Step
from hybrid.store import Store
from tests.couplings import JOB_SHOP, course
from tests.processes import eventually, local_cluster
from tests.shops import shop, substance, uncertain_shop

MANY = {"replications": 20_000, "engine": "compiled"}
METHODS = ["paper:lp", "once:mip", "simulate"]


def evaluated(**where):
    return substance(hybrid.simulate(shop(periods=100, sd=3), **MANY, **where))


def compared(**where):
    comparison = hybrid.compare(uncertain_shop(), METHODS, replications=20, **where)
    return [(substance(entry.result), entry.difference) for entry in comparison.entries]


def coupled(**where):
    """Its file is in no folder that a worker looks in."""
    return course(hybrid.run(JOB_SHOP, iterations=1, replications=8, **where))


def everything(**where):
    return evaluated(**where), compared(**where), coupled(**where)


@pytest.fixture(scope="module")
def alone():
    return everything(workers=1)


def test_threads(alone, monkeypatch):
    def searched():
        return substance(hybrid.run(shop(periods=100, sd=3), "ga", budget=4000, replications=300))

    monkeypatch.setattr("hybrid.systems.simulator._WORTH_SENDING", 1e-4)
    monkeypatch.setattr("hybrid.core.workers.cores", lambda: 1)
    on_one = searched()
    monkeypatch.setattr("hybrid.core.workers.cores", lambda: 3)
    assert searched() == on_one
    assert evaluated() == alone[0]


@pytest.mark.parametrize(
    ("scenario", "methods", "arguments", "processes"),
    [
        ("dispatch", ["aspsa"], {}, 4),
        ("dispatch", ["aspsa"], {"time_limit": 3}, None),
        ("dispatch", ["json:dumps"], {}, None),
        ("network", ["sa"], {}, None),  # the kernel runs on threads
        ("network", ["sa"], {"engine": "simpy"}, 4),
        ("network", ["sa"], {"functions": hybrid.Functions(cost=len)}, None),
        ("network", ["once:mip"] * 4, {}, 4),
        ("network", ["once:mip"] * 4, {"model_hook": print}, None),
        ("tiny", ["once:mip"] * 4, {}, None),
    ],
)
def test_processes_start_unasked_only_where_they_pay_and_never_for_users_code(
    monkeypatch, scenario, methods, arguments, processes
):
    monkeypatch.setattr(spreading, "cores", lambda: 4)
    choices = (sort_arguments(arguments | {"loop": method}) for method in methods)
    jobs = [Job.to_run(hybrid.load(scenario), *each, Store()) for each in choices]
    assert spreading.processes_worth_starting(jobs) == processes


def test_local_processes(alone):
    with open_workers(2) as workers:
        assert everything(executor=workers.executor) == alone


def test_a_users_executor(alone):
    with ThreadPoolExecutor(3) as threads:
        assert everything(executor=threads) == alone


def test_a_dask_cluster_that_loses_a_worker(alone, tmp_path):
    def toll(shipment):
        """The first worker to get here is killed in the middle of its task."""
        if os.getpid() != controller:
            try:
                os.close(os.open(tmp_path / "killed", os.O_CREAT | os.O_EXCL))
                os.kill(os.getpid(), signal.SIGKILL)
            except FileExistsError:
                pass
        return shipment.uniform

    controller, scenario = os.getpid(), shop(periods=40, sd=3)
    job = {"functions": hybrid.Functions(cost=toll), "replications": 300}
    with local_cluster(2) as cluster:
        where = {"scheduler": cluster.scheduler_address}
        assert everything(**where) == alone
        disturbed = hybrid.simulate(scenario, **job, **where)
    assert (tmp_path / "killed").exists()
    assert substance(disturbed) == substance(hybrid.simulate(scenario, **job))


def test_a_run_ends_when_the_last_dask_worker_does_and_can_be_resumed(tmp_path, monkeypatch):
    def dismiss_the_worker(event):
        if isinstance(event, Started):
            cluster.scale(0)
            assert eventually(lambda: not cluster.scheduler.workers)

    monkeypatch.setattr("hybrid.core.workers.cluster.PATIENCE", 2)
    db = tmp_path / "runs.db"
    with local_cluster(1, processes=False) as cluster:
        where = {"scheduler": cluster.scheduler_address, "progress": dismiss_the_worker}
        with pytest.raises(hybrid.HybridError, match="last worker is gone"):
            hybrid.simulate("tiny", db=db, **where)
    assert hybrid.open_run(db=db).status == "failed"
    assert hybrid.resume(db=db).cost.mean == 290


@contextmanager
def two_workers(kind):
    if kind == "local":
        yield {"workers": 2}
    else:
        with local_cluster(2, processes=False) as cluster:
            yield {"scheduler": cluster.scheduler_address}


@pytest.mark.parametrize("kind", ["local", "cluster"])
def test_ctrl_c_keeps_what_each_worker_has_found(tmp_path, kind):
    controller, folder = os.getpid(), str(tmp_path)

    def stuck(run):
        import time
        import uuid

        run.offer(run.system.starting_rules(), "found on a worker")
        (Path(folder) / uuid.uuid4().hex).touch()
        while True:
            time.sleep(0.01)

    def interrupt():
        eventually(lambda: len(os.listdir(folder)) == 2)
        os.kill(controller, signal.SIGINT)

    def progress(event):
        if isinstance(event, Step) and event.done == 0:
            helper.submit(interrupt)

    with ThreadPoolExecutor(1) as helper, pytest.MonkeyPatch.context() as patch:
        patch.setattr(f"hybrid.core.workers.{kind}._LAST_WORDS_SECONDS", 60)  # if it is busy
        with two_workers(kind) as where:
            comparison = hybrid.compare(shop(), [stuck] * 3, **where, progress=progress)
    assert [result.status for result in comparison.results] == ["interrupted"] * 3
    winners = Counter(result.winner for result in comparison.results)
    assert winners == {"found on a worker": 2, None: 1}


def test_a_failure_on_a_worker_is_stored_and_raised(tmp_path):
    def failing(run):
        raise hybrid.HybridError("No luck.")

    with ThreadPoolExecutor(1) as thread, pytest.raises(hybrid.HybridError, match="No luck"):
        hybrid.compare(shop(), [failing, "once"], executor=thread, db=tmp_path / "runs.db")
    assert hybrid.runs(tmp_path / "runs.db")["status"][0] == "failed"
