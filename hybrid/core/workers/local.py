"""Worker processes on this machine, which never outlive their parent."""

import _thread
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from multiprocessing.connection import Connection
from typing import Any

from hybrid.core.workers.pool import Workers, unpack_and_call

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LAST_WORDS_SECONDS = 1.2
_interrupted = threading.Event()  # in a worker: the parent has passed Ctrl-C on


@dataclass(frozen=True)
class _Processes(Workers):
    interrupt: Callable[[], None] = field(kw_only=True)

    def threads_for_each(self, tasks: int) -> int:
        return max(cores() // min(self.count, tasks), 1)

    def _submit_long(self, executor: Executor, call: bytes) -> Future[Any]:
        return executor.submit(_interruptibly, call)

    def _pass_on_interrupt(self) -> float:
        self.interrupt()
        return _LAST_WORDS_SECONDS

    def _cancel(self, futures: Iterable[Future[Any]]) -> None:
        """loky's shutdown trips over a cancelled task, and kills the rest anyway."""


@cache
def cores() -> int:
    """Those that this process may use, within a container's CPU quota."""
    import loky

    return int(loky.cpu_count())


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    # loky starts fresh interpreters (a fork after a threaded solve hangs) and, unlike the standard
    # pool, takes lambdas and needs no `__main__` guard in the user's script.
    import loky

    # To close a pipe tells all its readers at once, and a killed parent closes it too.
    pipe = loky.backend.get_context("loky").Pipe
    (lifeline, held), (alarm, quiet) = pipe(duplex=False), pipe(duplex=False)
    with closing(lifeline), closing(held), closing(alarm), closing(quiet):
        pool = loky.ProcessPoolExecutor(
            count, initializer=_follow_parent, initargs=(lifeline, alarm), env=_ONE_THREAD
        )
        try:
            with _interrupts_deferred():
                pool.submit(int)  # the first task starts every process
            yield _Processes(pool, count, interrupt=quiet.close)
        finally:
            pool.shutdown(kill_workers=True)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Processes started inside inherit the mask, so a terminal's Ctrl-C never reaches them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent(lifeline: Connection, alarm: Connection) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, however it ends."""

    def when_closed(pipe: Connection, act: Callable[[], None]) -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        act()

    def interrupt() -> None:
        _interrupted.set()
        _thread.interrupt_main()

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for watch in ((lifeline, lambda: os._exit(1)), (alarm, interrupt)):
        threading.Thread(target=when_closed, args=watch, daemon=True).start()


def _interruptibly(call: bytes) -> Any:
    signal.signal(signal.SIGINT, _on_interrupt)
    try:
        if _interrupted.is_set():
            raise KeyboardInterrupt
        return unpack_and_call(call)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _on_interrupt(*_: object) -> None:
    """Only for the parent's word: where signals can't be masked, a terminal's would be a second."""
    if _interrupted.is_set():
        raise KeyboardInterrupt
