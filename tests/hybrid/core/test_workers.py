import itertools
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import loky
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import hybrid.core.workers
from hybrid.core.errors import HybridError, UsageError
from hybrid.core.workers import open_workers
from tests.processes import eventually, has_ended, local_cluster

# Two workers that would sleep for minutes. Each leaves a file named after its process.
SLEEPERS = """
import multiprocessing, os, pathlib, sys, time
from hybrid.core.workers import open_workers

def sleep(_):
    lock = multiprocessing.Lock()
    pathlib.Path(str(os.getpid())).touch()
    time.sleep(300)

try:
    with open_workers(2) as workers:
        list(workers.map(sleep, range(9)))
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.parametrize("count", [1, 2])
def test_answers_keep_their_order_though_the_first_is_slowest(count):
    with open_workers(count) as workers:
        answers = workers.map(lambda n: time.sleep(0.1 * (n == 0)) or n * n, range(9))
        assert list(answers) == [0, 1, 4, 9, 16, 25, 36, 49, 64]


def test_items_are_taken_only_a_few_ahead_and_the_users_executor_stays_open():
    endless = itertools.count()
    with ThreadPoolExecutor(2) as executor:
        with open_workers(2, executor=executor) as workers:
            assert list(itertools.islice(workers.map(abs, endless), 100)) == list(range(100))
        assert next(endless) < 110
        assert executor.submit(abs, -1).result() == 1


def test_a_tasks_own_error_arrives_as_it_is():
    with open_workers(2) as workers, pytest.raises(ZeroDivisionError):
        list(workers.map(lambda n: 1 / n, [1, 0]))


def test_a_dead_worker_is_explained():
    with open_workers(2) as workers, pytest.raises(HybridError, match="worker process died"):
        list(workers.map(os._exit, [1]))


def test_a_function_that_cannot_travel_is_explained():
    lock = threading.Lock()
    with open_workers(2) as workers, pytest.raises(UsageError, match="cannot be sent"):
        list(workers.map(lambda _: lock.locked(), [1]))


def test_a_worker_that_grows_is_not_replaced():
    def grow(megabytes):
        vars(os).setdefault("kept", []).append(b"x" * (megabytes << 20))
        time.sleep(1.1 * bool(megabytes))  # loky looks once a second
        return os.getpid()

    with open_workers(2) as workers:
        while len(set(workers.map(grow, [0] * 6))) < 2:
            pass
        grown = list(workers.map(grow, [320]))
        assert not eventually(lambda: has_ended(grown[0]), seconds=0.5)


def test_workers_that_hold_semaphores_end_without_a_warning():
    """Pyomo makes such a lock as it loads."""
    script = """if True:
        import multiprocessing, os
        from hybrid.core.workers import open_workers
        with open_workers(2) as workers:
            list(workers.map(lambda _: setattr(os, "kept", multiprocessing.Lock()), range(9)))
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stderr == b""


def test_a_long_sum_has_the_same_bits_here_and_on_any_workers():
    def long_sum(seed):
        return np.dot(*np.random.default_rng(seed).normal(size=(2, 200_000)))

    def widen():
        long_sum(0)  # loads BLAS
        threadpool_limits(2, "blas")

    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        with open_workers(2) as workers:
            here = list(map(long_sum, range(4)))
            assert list(workers.map(long_sum, range(4))) == here
        assert threadpool_info() == before
    users = loky.ProcessPoolExecutor(1, initializer=widen)
    with users, open_workers(executor=users) as workers:
        assert list(workers.map(long_sum, range(4))) == here


@pytest.fixture
def sleepers(tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", SLEEPERS],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as parent:
        try:
            assert eventually(lambda: len(os.listdir(tmp_path)) == 2)
            yield parent, [int(name) for name in os.listdir(tmp_path)]
        finally:
            parent.kill()


def test_workers_end_with_a_killed_parent(sleepers):
    parent, workers = sleepers
    parent.kill()
    assert eventually(lambda: all(map(has_ended, workers)))


def test_ctrl_c_does_not_wait_for_busy_workers(sleepers):
    parent, workers = sleepers
    os.killpg(parent.pid, signal.SIGINT)  # a terminal signals the whole group
    assert parent.wait(60) == 130
    assert all(map(has_ended, workers))
    assert parent.stderr.read() == b""


def test_a_scheduler_excludes_local_workers():
    with pytest.raises(UsageError, match="not both"), open_workers(2, "tcp://127.0.0.1:0"):
        pass


def test_a_silent_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr(hybrid.core.workers.cluster, "PATIENCE", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(HybridError, match="No Dask scheduler"), open_workers(1, address):
            pass


def test_a_scheduler_without_workers_is_explained(monkeypatch):
    monkeypatch.setattr(hybrid.core.workers.cluster, "PATIENCE", 2)
    with (
        local_cluster(workers=0) as cluster,
        pytest.raises(HybridError, match="has no workers"),
        open_workers(scheduler=cluster.scheduler_address),
    ):
        pass
