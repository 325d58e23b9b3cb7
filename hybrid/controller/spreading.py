"""Which workers a call gets. Threads cost nothing to start, and processes take seconds."""

import math
import multiprocessing
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace

from hybrid.controller.job import Job
from hybrid.core.options import FORESIGHT, PLANNING_LOOPS, Hooks, Options
from hybrid.core.workers import Workers, cores, open_workers
from hybrid.coupling.locating import local_modules
from hybrid.loops import LOOPS, loop_name
from hybrid.systems.base import is_random

_SECONDS_A_PROCESS = 5.0  # of work on one core, for which it pays to start one
_MOST_PROCESSES = 8  # unasked, as each holds a copy of the libraries and the scenario
_FEWEST_RUNS = 4  # fewer run in turn, on threads, and show their iterations as they go
_MIP_TO_SIMPY = 2_000  # the time of a run with a MIP, in SimPy replications of its network
_FORESIGHT_TO_SIMPY = 50  # the same, of the solve for one replication's future
_USUAL_SECONDS = 20.0  # of a search without a budget, or of a run with a MIP
_BYTES_A_UNIT = 2_000  # of Network.work, in a batch of the kernel's that records every period
_MOST_BYTES_A_THREAD, _BYTES_FOR_THREADS = 500_000_000, 2_000_000_000


@contextmanager
def workers_for(jobs: Sequence[Job]) -> Iterator[Workers]:
    """The workers that were asked for; else processes where they pay, and otherwise threads."""
    options, hooks = jobs[0].options, jobs[0].hooks
    count = options.workers
    if (count, options.scheduler, hooks.executor) == (None, None, None):
        count = processes_worth_starting(jobs)
    with (
        _sending_code_along(jobs if options.scheduler else ()),
        workers_asked_for(replace(options, workers=count), hooks) as workers,
    ):
        most = options.workers or min(map(_threads_that_fit, jobs))
        yield replace(workers, threads=min(workers.threads, most))


def workers_asked_for(options: Options, hooks: Hooks) -> AbstractContextManager[Workers]:
    return open_workers(options.workers, options.scheduler, hooks.executor, options.time_limit)


def processes_worth_starting(jobs: Sequence[Job]) -> int | None:
    """How many processes pay, for work that threads cannot share: SimPy, and the solves of many
    runs.
    """
    if multiprocessing.current_process().daemon or any(map(_calls_users_code, jobs)):
        return None
    if len(jobs) == 1:
        seconds, tasks = _simpy_seconds(jobs[0]), _MOST_PROCESSES
    elif len(jobs) >= _FEWEST_RUNS:
        seconds = sum(_simpy_seconds(job) + _solving_seconds(job) for job in jobs)
        tasks = len(jobs)
    else:
        return None
    count = min(cores(), tasks, _MOST_PROCESSES, int(seconds / _SECONDS_A_PROCESS))
    return count if count > 1 else None


@contextmanager
def _sending_code_along(jobs: Sequence[Job]) -> Iterator[None]:
    """Let a coupling's code travel with it, as a cluster's workers cannot import its file."""
    import cloudpickle

    couplings = (job.scenario.model for job in jobs if job.scenario.kind == "coupling")
    already = cloudpickle.list_registry_pickle_by_value()
    modules = {m for each in couplings for m in local_modules(each) if m.__name__ not in already}
    with ExitStack() as registered:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _threads_that_fit(job: Job) -> int:
    """How many threads the memory holds: each has its own batch of runs, large for a large
    network."""
    if job.scenario.kind != "network":
        return cores()
    each = min(_BYTES_A_UNIT * job.scenario.planning_model.work, _MOST_BYTES_A_THREAD)
    return _BYTES_FOR_THREADS // each


def _calls_users_code(job: Job) -> bool:
    """Whether the job calls a user's code, which stays in this process: it may keep state or hold a
    connection.
    """
    options, hooks = job.options, job.hooks
    own_loop = not {loop_name(e) for e in (options.loop, options.outer) if e} <= {*LOOPS, FORESIGHT}
    own_model = hooks.functions is not None or hooks.model_hook is not None
    return own_loop or own_model or job.scenario.kind == "coupling"


def _simpy_seconds(job: Job) -> float:
    if job.engine != "simpy" or not is_random(job.system):
        return 0.0
    options, each = job.options, job.system.seconds_per_replication("simpy")
    seconds = each * (options.replications or 0)
    if options.loop == FORESIGHT:
        seconds *= _FORESIGHT_TO_SIMPY
    elif options.loop not in (None, *PLANNING_LOOPS):
        seconds += each * options.budget if options.budget else options.time_limit or _USUAL_SECONDS
    return _within_limit(seconds, options)


def _solving_seconds(job: Job) -> float:
    if not (job.plans and job.options.planner == "mip"):
        return 0.0
    size = job.system.seconds_per_replication("simpy")
    return _within_limit(min(_MIP_TO_SIMPY * size, _USUAL_SECONDS), job.options)


def _within_limit(seconds: float, options: Options) -> float:
    return min(seconds, options.time_limit or math.inf)
