"""The sampler, compiled: loops around the functions that NumPy otherwise runs on whole arrays."""

import numpy as np

from sim_models import processes
from sim_models.arrays import Floats, Ints
from sim_models.compiling import compile_function
from sim_models.network.sample_paths import DrawingSteps
from sim_models.sampling import Sampler, invert, seed_key, split, variate


def _variates(table: Floats, keys: np.ndarray, replications: Ints, streams: np.ndarray) -> None:
    for row in range(len(keys)):
        key = keys[row]
        for run in range(len(streams)):
            streams[run] = split(key, replications[run])
        for period in range(len(table)):
            drawn = table[period, row]
            for run in range(len(streams)):
                drawn[run] = variate(streams[run], period)


def _quantiles(table: Floats, sampler: Sampler, which: Ints) -> None:
    for row in range(which.shape[1]):  # a row's periods share their tables, which stay in the cache
        for period in range(len(which)):
            invert(table[period, row], sampler, which[period, row])


_compiled_variates = compile_function(_variates, allocates=False)


def _fill_variates(table: Floats, seed: int, keys: np.ndarray, replications: Ints) -> None:
    streams = np.empty(len(replications), np.uint64)
    _compiled_variates(table, keys ^ seed_key(seed), replications, streams)


COMPILED = DrawingSteps(
    _fill_variates,
    compile_function(_quantiles, allocates=False),
    compile_function(processes.correlate, allocates=False),
    compile_function(processes.fail_and_recover, allocates=False),
    compile_function(processes.correlate_rows, allocates=False),
)
