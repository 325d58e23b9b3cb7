"""The workers of a Dask scheduler."""

from collections.abc import Iterator
from contextlib import contextmanager

from hybrid.core.errors import HybridError, UsageError
from hybrid.core.workers.pool import Workers

PATIENCE = 10  # seconds to wait for a scheduler, and again for its first worker


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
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
        try:
            # Dask itself gives a lost worker's tasks to the others.
            yield Workers(client.get_executor(pure=False), sum(client.nthreads().values()))
        except KilledWorker as error:
            raise HybridError(
                "Several workers in a row died on the same task. Check their memory, and that "
                "they have this version of hybrid-simopt."
            ) from error
