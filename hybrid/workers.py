"""Where independent tasks run: in this process, on the machine's cores, or on a cluster."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pickle import PicklingError
from typing import TypeVar

from hybrid.errors import HybridError, UsageError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

CLUSTER_PATIENCE = 10  # seconds to wait for a scheduler, and again for its first worker
_TASKS_PER_WORKER = 3  # under way at once: nobody idles, and memory stays bounded
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Workers:
    """`count` workers behind an executor. Without an executor, tasks run in this process."""

    executor: Executor | None = None
    count: int = 1
    cancels: bool = True

    def map(
        self, function: Callable[[Item], Answer], items: Iterable[Item]
    ) -> Generator[Answer, None, None]:
        """Answers in the order of `items`, which are taken only a few ahead of the reader.

        Tasks not yet begun are cancelled when the reader stops early or is interrupted.
        """
        if self.executor is None:
            yield from map(function, items)
            return
        pending: deque[Future[Answer]] = deque()
        try:
            with _failures_explained():
                for item in items:
                    pending.append(self.executor.submit(function, item))
                    if len(pending) >= _TASKS_PER_WORKER * self.count:
                        yield pending.popleft().result()
                while pending:
                    yield pending.popleft().result()
        finally:
            while self.cancels and pending:
                pending.pop().cancel()


@contextmanager
def open_workers(
    workers: int = 1, scheduler: str | None = None, executor: Executor | None = None
) -> Iterator[Workers]:
    """Local processes, a Dask scheduler's workers, or the caller's executor, which stays open.

    With an executor, `workers` says how wide it is; by default, as wide as this machine.
    """
    if scheduler is not None and (executor is not None or workers > 1):
        raise UsageError(
            "A scheduler brings its own workers. Give a scheduler or workers, not both."
        )
    if executor is not None:
        yield Workers(executor, workers if workers > 1 else os.cpu_count() or 1)
    elif scheduler is not None:
        with _cluster(scheduler) as remote:
            yield remote
    elif workers > 1:
        with _processes(workers) as local:
            yield local
    else:
        yield Workers()


@contextmanager
def _processes(count: int) -> Iterator[Workers]:
    # loky starts fresh interpreters (a fork after a threaded solve hangs) and, unlike the standard
    # pool, takes lambdas and needs no `__main__` guard in the user's script.
    import loky

    lifeline, held_here = loky.backend.get_context("loky").Pipe(duplex=False)
    pool = loky.ProcessPoolExecutor(
        count, initializer=_follow_parent, initargs=(lifeline,), env=_ONE_THREAD
    )
    try:
        with _interrupts_deferred():
            pool.submit(int)  # the first task starts every process
        # loky's shutdown trips over a cancelled task, and our few are already past cancelling.
        yield Workers(pool, count, cancels=False)
    finally:
        pool.shutdown(kill_workers=True)
        held_here.close()
        lifeline.close()


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Processes started inside inherit the mask, so Ctrl-C can't reach them as they start up."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, however it ends."""

    def exit_when_cut() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_when_cut, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise UsageError("A scheduler needs Dask: pip install 'hybrid-simopt[cluster]'.") from error
    try:
        client = Client(address, timeout=CLUSTER_PATIENCE, set_as_default=False)
    except ValueError as error:
        raise UsageError(
            f"'{address}' is not a scheduler's address. Write it as tcp://HOST:PORT."
        ) from error
    except OSError as error:
        raise HybridError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=CLUSTER_PATIENCE)
        except TimeoutError as error:
            raise HybridError(
                f"The scheduler at {address} has no workers. Start some with "
                f"`dask worker {address} --nthreads 1`."
            ) from error
        try:
            # Dask itself gives a lost worker's tasks to the others.
            yield Workers(client.get_executor(pure=False), sum(client.nthreads().values()))
        except KilledWorker as error:
            raise HybridError(
                "Several workers in a row died on the same task. Check their memory, and that "
                "they have this version of hybrid-simopt."
            ) from error


@contextmanager
def _failures_explained() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor as error:
        raise HybridError(
            "A worker process died, perhaps for lack of memory. Try fewer workers."
        ) from error
    except CancelledError as error:
        raise HybridError("The cluster dropped a task. Check that its scheduler is up.") from error
    except PicklingError as error:
        raise UsageError(
            "A function of yours cannot be sent to a worker, as it holds something like an open "
            "file or a lock. Open that inside the function, or run without workers."
        ) from error
