"""Several runs: one after another here, or each on a worker. Only this process writes."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

from hybrid.controller.execution import Execution
from hybrid.controller.foresight import find_bound
from hybrid.controller.interrupts import insistent_interrupts
from hybrid.controller.job import Job
from hybrid.core.errors import HybridError
from hybrid.core.options import FORESIGHT, Hooks
from hybrid.core.workers import Workers
from hybrid.progress import Started, Step
from hybrid.store import RunRecord, Store
from hybrid.store.faults import StoreError

Runs = Sequence[tuple[Job, RunRecord]]


def carry_out(runs: Runs, workers: Workers, spent: float = 0.0) -> None:
    """Carry out these runs. Ctrl-C, or the failure of one, ends them all, and leaves the unfinished
    for a resume.

    `spent` are the seconds that each has taken already.
    """
    fresh = all(record.facts()["attempt"] == 1 for _, record in runs)
    spread = workers.executor is not None and len(runs) > 1 and fresh
    try:
        if spread:
            _run_on_workers(runs, workers)
        else:
            _run_in_turn(runs, workers, spent)
    except KeyboardInterrupt:
        _leave_unfinished(runs)
    except StoreError:
        raise
    except Exception:
        _leave_unfinished(runs)
        raise


def _execute(job: Job, record: RunRecord, workers: Workers, spent: float = 0.0) -> None:
    if job.options.loop == FORESIGHT:
        find_bound(job.scenario.model, job.options, job.hooks.progress, record, workers)
    else:
        Execution(job, record, workers, spent).carry_out()


def _leave_unfinished(runs: Runs) -> None:
    with suppress(StoreError):
        for _, record in runs:
            if record.facts()["status"] == "running":
                record.update(status="interrupted", stopped="interrupted")


def _run_in_turn(runs: Runs, workers: Workers, spent: float) -> None:
    for job, record in runs:
        _execute(job, record, workers, spent)
        if record.facts()["status"] == "interrupted":
            raise KeyboardInterrupt


def _run_on_workers(runs: Runs, workers: Workers) -> None:
    progress = runs[0][0].hooks.progress
    for job, record in runs:
        progress(Started(record.id, job.scenario.name, record.facts()["method"]))
        with insistent_interrupts():
            job.system.prepare(job.engine, progress)  # compile once, here
    jobs = [replace(job, hooks=Hooks(job.hooks.functions, job.hooks.model_hook)) for job, _ in runs]
    label = "Running the methods on workers"
    progress(Step(label, 0, len(runs)))
    alone = partial(_run_alone, threads=workers.threads_for_each(len(jobs)))
    with closing(workers.as_they_end(alone, jobs)) as answers:
        for done, (place, (image, error)) in enumerate(answers, 1):
            runs[place][1].copy_from(Store.from_bytes(image).run())
            if error is not None:
                raise error
            progress(Step(label, done, len(runs)))


def _run_alone(job: Job, threads: int) -> tuple[bytes, HybridError | None]:
    """Do a whole run on a worker, through a database in its memory, and send back a copy of
    that."""
    store = Store()
    try:
        _execute(job, job.register(store), Workers(threads=threads))
    except HybridError as error:
        return store.to_bytes(), error
    return store.to_bytes(), None
