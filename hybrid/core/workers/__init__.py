"""Where independent tasks run: in this process, on the machine's cores, or on a cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from hybrid.core.errors import UsageError
from hybrid.core.workers.cluster import dask_workers
from hybrid.core.workers.local import local_workers
from hybrid.core.workers.pool import Workers

__all__ = ["Workers", "open_workers"]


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
        with dask_workers(scheduler) as remote:
            yield remote
    elif workers > 1:
        with local_workers(workers) as local:
            yield local
    else:
        yield Workers()
