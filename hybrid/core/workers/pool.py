"""Tasks on any `concurrent.futures.Executor`, with its failures explained."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pickle import PicklingError, loads
from typing import Any, TypeVar

from hybrid.core.errors import HybridError, UsageError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_THREAD_NAME = "hybrid-kernel"
_SPELL_SECONDS = 0.25
_TASKS_PER_WORKER = 3  # under way at once: nobody idles, and memory stays bounded


def pack(thing: object) -> bytes:
    """A pickle that may hold a user's lambdas, which not every executor can send by itself."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(thing))
    except TypeError as error:
        raise PicklingError(str(error)) from error


def unpack_and_call(call: bytes) -> Any:
    return on_one_blas_thread(loads(call))


@cache
def _thread_pool(threads: int, process: int) -> Executor:
    """A pool for each process, as a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(threads, _THREAD_NAME)


@dataclass(frozen=True)
class Workers:
    """`count` workers behind an executor. Without an executor, tasks run in this process."""

    executor: Executor | None = None
    count: int = 1
    threads: int = 1  # of this process, for work that releases the interpreter lock

    def on_threads(
        self, function: Callable[[Item], Answer], items: Iterable[Item]
    ) -> Generator[Answer, None, None]:
        """As `map`, on this process's threads. Ctrl-C doesn't wait for the tasks under way."""
        nested = threading.current_thread().name.startswith(_THREAD_NAME)
        if self.threads == 1 or nested:
            return Workers().map(function, items)
        return Workers(_thread_pool(self.threads, os.getpid()), self.threads).map(function, items)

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
        with self._watching(pending):
            for item in items:
                pending.append(self.executor.submit(on_one_blas_thread, function, item))
                if len(pending) >= _TASKS_PER_WORKER * self.count:
                    yield self._next(pending)
            while pending:
                yield self._next(pending)

    def as_they_end(
        self, function: Callable[[Item], Answer], items: Sequence[Item]
    ) -> Generator[tuple[int, Answer], None, None]:
        """For a few long tasks: each item's place and its answer, as soon as there is one."""
        if self.executor is None:
            yield from enumerate(map(function, items))
            return
        places: dict[Future[Answer], int] = {}
        with self._watching(places):
            for place, item in enumerate(items):
                places[self._submit_long(self.executor, pack(partial(function, item)))] = place
            try:
                while places:
                    future = self._first_done(places)
                    yield places.pop(future), future.result()
            except KeyboardInterrupt:
                for future in self._answers_after_interrupt(list(places)):
                    yield places[future], future.result()
                raise

    def threads_for_each(self, tasks: int) -> int:
        """How many threads each of so many long tasks may use, on whatever machine it runs."""
        return 1

    def _next(self, pending: deque[Future[Answer]]) -> Answer:
        self._first_done([pending[0]])
        return pending.popleft().result()

    def _first_done(self, futures: Collection[Future[Answer]]) -> Future[Answer]:
        """The first task to end.

        It waits in short spells, as on Windows Ctrl-C cannot break a wait.
        """
        while not (done := [future for future in futures if future.done()]):
            if not wait(futures, _SPELL_SECONDS, FIRST_COMPLETED).done:
                self._check_alive()
        return done[0]

    def _check_alive(self) -> None:
        """Raise if no answer can come any more. Most executors do that by themselves."""

    def _submit_long(self, executor: Executor, call: bytes) -> Future[Any]:
        return executor.submit(unpack_and_call, call)

    def _answers_after_interrupt(self, futures: list[Future[Answer]]) -> list[Future[Answer]]:
        """The tasks that still answer after Ctrl-C."""
        done, _ = wait(futures, self._pass_on_interrupt())
        return [each for each in done if not each.cancelled() and each.exception() is None]

    def _pass_on_interrupt(self) -> float:
        """Pass Ctrl-C on, and return the seconds to wait for answers. A plain executor cannot."""
        return 0.0

    def _cancel(self, futures: Iterable[Future[Any]]) -> None:
        for future in futures:
            future.cancel()

    @contextmanager
    def _watching(self, futures: Iterable[Future[Any]]) -> Iterator[None]:
        try:
            yield
        except BrokenExecutor as error:
            raise HybridError(
                "A worker process died, perhaps for lack of memory. Try fewer workers."
            ) from error
        except CancelledError as error:
            raise HybridError(
                "The cluster dropped a task. Check that its scheduler is up."
            ) from error
        except PicklingError as error:
            raise UsageError(
                "A function of yours cannot be sent to a worker, as it holds something like an "
                "open file or a lock. Open that inside the function, or run without workers."
            ) from error
        finally:
            self._cancel(futures)


def one_blas_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread. A limit that holds already is left to whoever set it."""
    blas = _blas_libraries(len(sys.modules))
    limited = all(each.num_threads == 1 for each in blas.lib_controllers)
    return nullcontext() if limited else blas.limit(limits=1)


def on_one_blas_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    with one_blas_thread():
        return function(*arguments)


@lru_cache(maxsize=1)
def _blas_libraries(modules: int) -> Any:
    """The BLAS libraries.

    The search takes milliseconds, so it is repeated only after more imports.
    """
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
