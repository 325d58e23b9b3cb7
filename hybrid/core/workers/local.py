"""Worker processes on this machine, which never outlive their parent."""

import _thread
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from multiprocessing import util
from multiprocessing.connection import Connection
from typing import Any

from hybrid.core.workers.pool import Workers, unpack_and_call

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LAST_WORDS_SECONDS = 1.2
_TIDYING_SECONDS = 0.5
_interrupted = threading.Event()  # in a worker: the parent has passed Ctrl-C on


@dataclass(frozen=True)
class _Processes(Workers):
    """A pool of processes on this machine."""

    interrupt: Callable[[], None] = field(kw_only=True)

    def threads_for_each(self, tasks: int) -> int:
        return max(cores() // min(self.count, tasks), 1)

    def _submit_long(self, executor: Executor, call: bytes) -> Future[Any]:
        return executor.submit(_call_interruptibly, call)

    def _pass_on_interrupt(self) -> float:
        self.interrupt()
        return _LAST_WORDS_SECONDS

    def _cancel(self, futures: Iterable[Future[Any]]) -> None:
        """Do nothing: loky's shutdown trips over a cancelled task, and kills the rest anyway."""


@cache
def cores() -> int:
    """The number of cores that this process may use, within a container's CPU quota."""
    import loky

    return int(loky.cpu_count())


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    # loky starts fresh interpreters (a fork after a threaded solve hangs) and, unlike the standard
    # pool, takes lambdas and needs no `__main__` guard in the user's script.
    import loky

    with ExitStack() as ends:

        def pipe() -> Iterator[Any]:
            return map(ends.enter_context, loky.backend.get_context("loky").Pipe(duplex=False))

        # To close a pipe tells all its readers at once, and a killed parent closes it too.
        (lifeline, _held), (alarm, quiet), (dismissal, needed) = pipe(), pipe(), pipe()
        reports, report = pipe()
        pool = loky.ProcessPoolExecutor(
            count,
            initializer=_set_up_worker,
            initargs=(lifeline, alarm, dismissal, report),
            env=_ONE_THREAD,
        )
        ends.callback(pool.shutdown, kill_workers=True)
        with _deferring_interrupts():
            pool.submit(int)  # the first task starts every process
        try:
            yield _Processes(pool, count, interrupt=quiet.close)
        finally:
            needed.close()
            _await_reports(reports, count)


def _await_reports(reports: Connection, count: int) -> None:
    deadline = time.monotonic() + _TIDYING_SECONDS
    while count and reports.poll(max(deadline - time.monotonic(), 0)):
        reports.recv_bytes()
        count -= 1


@contextmanager
def _deferring_interrupts() -> Iterator[None]:
    """Block Ctrl-C. Processes started inside inherit the mask, so a terminal's never
    reaches them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _set_up_worker(*pipes: Connection) -> None:
    from loky import process_executor

    # loky replaces a worker that has grown by 300 MB since its first task, as one does that loads
    # the libraries and a large network. Ours last for one call only, so the check is left off.
    if "LOKY_MAX_MEMORY_LEAK_SIZE" not in os.environ:
        process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    _follow_parent(*pipes)


def _follow_parent(
    lifeline: Connection, alarm: Connection, dismissal: Connection, report: Connection
) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, however it ends."""

    def when_closed(pipe: Connection, act: Callable[[], None]) -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        act()

    def interrupt() -> None:
        _interrupted.set()
        _thread.interrupt_main()

    def tidy_up() -> None:
        """Before the kill, give back the semaphores that libraries hold, as Pyomo does one."""
        util._run_finalizers(0)  # type: ignore[attr-defined]
        with suppress(OSError):
            report.send_bytes(b"")

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for watch in ((lifeline, lambda: os._exit(1)), (alarm, interrupt), (dismissal, tidy_up)):
        threading.Thread(target=when_closed, args=watch, daemon=True).start()


def _call_interruptibly(call: bytes) -> Any:
    signal.signal(signal.SIGINT, _on_interrupt)
    try:
        if _interrupted.is_set():
            raise KeyboardInterrupt
        return unpack_and_call(call)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _on_interrupt(*_: object) -> None:
    """Raise only on the parent's word: where signals can't be masked, a terminal's would be a
    second.
    """
    if _interrupted.is_set():
        raise KeyboardInterrupt
