"""The workers of a Dask scheduler."""

import ctypes
import math
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from hybrid.core.errors import HybridError, UsageError
from hybrid.core.workers.pool import Workers, unpack_and_call

PATIENCE = 10  # seconds to wait for a scheduler, and again whenever it has no worker
_LAST_WORDS_SECONDS = 3.0
_POLL_SECONDS = 0.2


@dataclass(frozen=True, kw_only=True)
class _Cluster(Workers):
    """The workers of a Dask client."""

    client: Any
    patience: float
    alarm: str = field(default_factory=lambda: f"hybrid-interrupt-{uuid.uuid4()}")

    def _check_alive(self) -> None:
        """Raise once no worker is left: Dask would wait for one for ever."""
        deadline = time.monotonic() + self.patience
        while not self.client.nthreads():
            if time.monotonic() > deadline:
                raise HybridError(
                    "The cluster's last worker is gone, perhaps for lack of memory. Start workers "
                    "again, then resume the run."
                )
            time.sleep(_POLL_SECONDS)

    def _submit_long(self, executor: Executor, call: bytes) -> Future[Any]:
        return executor.submit(_call_interruptibly, call, self.alarm)

    def _pass_on_interrupt(self) -> float:
        from distributed import Event

        Event(self.alarm, self.client).set()
        return _LAST_WORDS_SECONDS


@contextmanager
def dask_workers(address: str, time_limit: float | None = None) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError as error:
        raise UsageError("A scheduler needs Dask: pip install 'hybrid-simopt[cluster]'.") from error
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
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
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError as error:
            raise HybridError(
                f"The scheduler at {address} has no workers. Start some with "
                f"`dask worker {address} --nthreads 1`."
            ) from error
        count = sum(client.nthreads().values())
        patience = min(PATIENCE, (time_limit or math.inf) / 4)
        try:
            yield _Cluster(client.get_executor(pure=False), count, client=client, patience=patience)
        except KilledWorker as error:
            raise HybridError(
                "Several workers in a row died on the same task. Check their memory, and that "
                "they have this version of hybrid-simopt."
            ) from error
        except CommClosedError as error:
            raise HybridError(
                f"The scheduler at {address} is gone. Start it again, then resume the run."
            ) from error


def _call_interruptibly(call: bytes, alarm: str) -> Any:
    """Make the call on a worker.

    A KeyboardInterrupt that left the task would take the worker with it.
    """
    from distributed import Event, get_client

    event = Event(alarm, get_client())
    try:
        if event.is_set():
            raise KeyboardInterrupt
        with _interrupted_by(event):
            return unpack_and_call(call)
    except KeyboardInterrupt:
        raise HybridError("The task was interrupted.") from None


@contextmanager
def _interrupted_by(event: Any) -> Iterator[None]:
    """Raise Ctrl-C in this thread once the event is set. Dask's threads get no signals."""
    thread, ended = ctypes.c_ulong(threading.get_ident()), threading.Event()

    def watch() -> None:
        with suppress(OSError):  # the scheduler is gone, and nobody will interrupt
            while not ended.wait(_POLL_SECONDS):
                if event.is_set():
                    interrupt = ctypes.py_object(KeyboardInterrupt)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, interrupt)
                    return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()  # a late interrupt still lands inside the task
