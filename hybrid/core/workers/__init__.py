"""Where independent tasks run: on this process's threads, in other processes, or on a cluster."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace

from hybrid.core.errors import UsageError
from hybrid.core.workers.cluster import dask_workers
from hybrid.core.workers.local import cores, local_workers
from hybrid.core.workers.pool import Workers, one_blas_thread

__all__ = ["Workers", "cores", "open_workers"]


@contextmanager
def open_workers(
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
) -> Iterator[Workers]:
    """Local processes, a Dask scheduler's workers, or the caller's executor, which stays open.

    With none of them there is a thread for each core. With an executor, `workers` says how wide
    it is; by default, as wide as this machine.
    """
    if scheduler is not None and (executor is not None or (workers or 1) > 1):
        raise UsageError(
            "A scheduler brings its own workers. Give a scheduler or workers, not both."
        )
    threads = min(workers or cores(), cores())
    with one_blas_thread():
        if executor is not None:
            yield Workers(executor, workers or cores(), threads)
        elif scheduler is not None:
            with dask_workers(scheduler, time_limit) as remote:
                yield replace(remote, threads=threads)
        elif workers is not None and workers > 1:
            with local_workers(workers) as local:
                yield replace(local, threads=threads)
        else:
            yield Workers(threads=threads)
