"""However the work is split, the result is the same to the last bit."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import hybrid
from hybrid.core.workers import open_workers
from hybrid.progress import Step
from tests.processes import eventually, local_cluster
from tests.shops import shop, substance, uncertain_shop

MANY = {"replications": 20_000, "engine": "compiled"}
METHODS = ["paper:lp", "once:mip", "simulate"]


def evaluated(**where):
    return substance(hybrid.simulate(shop(periods=100, sd=3), **MANY, **where))


def compared(**where):
    comparison = hybrid.compare(uncertain_shop(), METHODS, replications=20, **where)
    return [(substance(entry.result), entry.difference) for entry in comparison.entries]


@pytest.fixture(scope="module")
def alone():
    return evaluated(), compared()


def test_local_processes(alone):
    with open_workers(2) as workers:
        where = {"executor": workers.executor}
        assert (evaluated(**where), compared(**where)) == alone


def test_a_users_executor(alone):
    with ThreadPoolExecutor(3) as threads:
        assert (evaluated(executor=threads), compared(executor=threads)) == alone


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
        assert (evaluated(**where), compared(**where)) == alone
        disturbed = hybrid.simulate(scenario, **job, **where)
    assert (tmp_path / "killed").exists()
    assert substance(disturbed) == substance(hybrid.simulate(scenario, **job))


def test_ctrl_c_keeps_what_each_worker_has_found(tmp_path):
    controller, folder = os.getpid(), str(tmp_path)

    def stuck(run):
        import time

        run.offer(run.system.starting_rules(), "found on a worker")
        (Path(folder) / str(os.getpid())).touch()
        while True:
            time.sleep(0.01)

    def interrupt():
        eventually(lambda: len(os.listdir(folder)) == 2)
        os.kill(controller, signal.SIGINT)

    def progress(event):
        if isinstance(event, Step) and event.done == 0:
            helper.submit(interrupt)

    with ThreadPoolExecutor(1) as helper, pytest.MonkeyPatch.context() as patch:
        patch.setattr("hybrid.core.workers.local._LAST_WORDS_SECONDS", 60)  # if it is busy
        comparison = hybrid.compare(shop(), [stuck] * 3, workers=2, progress=progress)
    assert [result.status for result in comparison.results] == ["interrupted"] * 3
    assert [result.winner for result in comparison.results] == ["found on a worker"] * 2 + [None]


def test_a_failure_on_a_worker_is_stored_and_raised(tmp_path):
    def failing(run):
        raise hybrid.HybridError("No luck.")

    with ThreadPoolExecutor(1) as thread, pytest.raises(hybrid.HybridError, match="No luck"):
        hybrid.compare(shop(), [failing, "once"], executor=thread, db=tmp_path / "runs.db")
    assert hybrid.runs(tmp_path / "runs.db")["status"][0] == "failed"
