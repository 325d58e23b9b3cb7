"""Replications in chunks, here or on workers, with the same result however they are spread."""

import math
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any, TypeVar

import numpy as np

from hybrid.core.workers import Workers
from hybrid.core.workers.pool import pack
from hybrid.progress import Progress, silent
from hybrid.systems.base import AnyRules, Engine, System
from sim_models.arrays import Floats

Answer = TypeVar("Answer")

_CHUNK_SECONDS = 0.1  # short enough for Ctrl-C, long beside the cost of sending a task
_KERNEL_CAUTION = 4  # by about this factor, a compiled engine beats its stated speed
_CHUNK_REPLICATIONS = 2**14
_CHUNKS_TO_SHARE = 8  # at least, for several cores, if each is then worth sending
_BATCH = 64  # replications that the kernel runs side by side
_WORTH_SENDING = 0.01  # seconds


class Simulator:
    """A system with its seed, engine and workers, ready to run replications."""

    def __init__(self, system: System, seed: int, engine: Engine, workers: Workers) -> None:
        self.system = system
        self.seed = seed
        self.engine = engine
        self.workers = workers
        self.seconds_each = system.seconds_per_replication(engine)
        self._parcel = _Parcel(system)
        # Only compiled code releases the interpreter lock, and it calls no function of a user's.
        self._threaded = engine == "compiled" and workers.executor is None
        self._width = workers.threads if self._threaded else workers.count

    def prepare(self, progress: Progress = silent) -> None:
        """Load the engine: here first, so that the workers find it compiled."""
        self.system.prepare(self.engine, progress)
        if self.workers.executor is not None:
            list(self.spread(_load, [(self.engine,)] * self.workers.count))

    def chunks(self, replications: range) -> Iterator[range]:
        """Split the replications. The job alone sets the size, so no sum depends on the workers."""
        seconds = _CHUNK_SECONDS * (_KERNEL_CAUTION if self.engine == "compiled" else 1)
        largest = min(seconds / self.seconds_each, _CHUNK_REPLICATIONS)
        shared = max(len(replications) / _CHUNKS_TO_SHARE, _WORTH_SENDING / self.seconds_each)
        size = min(largest, max(shared, _BATCH))
        size = 2 ** int(math.log2(max(size, 1)))  # a power of two fills the kernel's batches
        return (replications[at : at + size] for at in range(0, len(replications), size))

    def spread(
        self, function: Callable[..., Answer], tasks: Iterable[tuple[Any, ...]]
    ) -> Generator[Answer, None, None]:
        """Call `function(system, *task)` for each task, and yield the answers in order."""
        task_map = self.workers.on_threads if self._threaded else self.workers.map
        return task_map(partial(_apply, function, self._parcel), tasks)

    def measure(self, candidates: Sequence[AnyRules], replications: range) -> dict[str, Floats]:
        """Each measure as [candidate, replication], all candidates on the same draws."""
        seconds = len(candidates) * len(replications) * self.seconds_each
        if seconds < _WORTH_SENDING:
            return self.system.measure(candidates, self.seed, replications, self.engine)
        pieces = math.ceil(seconds / _CHUNK_SECONDS / self._width) * self._width
        groups = _slices(len(candidates), pieces)
        spans = _slices(len(replications), math.ceil(pieces / len(groups)))
        blocks = [(group, span) for group in groups for span in spans]
        tasks = ((candidates[g], self.seed, replications[s], self.engine) for g, s in blocks)
        measures: dict[str, Floats] = {}
        for answer, block in zip(self.spread(_measure, tasks), blocks, strict=True):
            for name, values in answer.items():
                if name not in measures:
                    measures[name] = np.empty((len(candidates), len(replications)))
                measures[name][block] = values
        return measures


class _Parcel:
    """A system that is pickled once, and unpickled once in each worker, not for every task."""

    def __init__(self, system: System) -> None:
        self.system = system

    @cached_property
    def _packed(self) -> bytes:
        return pack(self.system)

    def __reduce__(self) -> tuple[Callable[[bytes], "_Parcel"], tuple[bytes]]:
        return _unpack, (self._packed,)


@lru_cache(maxsize=2)
def _unpack(system: bytes) -> _Parcel:
    return _Parcel(pickle.loads(system))


def _apply(function: Callable[..., Answer], parcel: _Parcel, task: tuple[Any, ...]) -> Answer:
    return function(parcel.system, *task)


def _load(system: System, engine: Engine) -> None:
    system.prepare(engine)


def _measure(system: System, *task: Any) -> dict[str, Floats]:
    return system.measure(*task)


def _slices(length: int, pieces: int) -> list[slice]:
    size = math.ceil(length / pieces)
    return [slice(start, start + size) for start in range(0, length, size)]
