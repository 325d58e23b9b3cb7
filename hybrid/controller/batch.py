"""Several runs: one after another here, or each on a worker. Only this process writes."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from hybrid.controller.execution import Execution
from hybrid.controller.job import Job
from hybrid.exchange.store import RunRecord, Store
from hybrid.options import Hooks
from hybrid.progress import Started, Step
from hybrid.workers import Workers


def carry_out(runs: Sequence[tuple[Job, RunRecord]], workers: Workers) -> None:
    """Ctrl-C ends them all; those not begun are left for a resume."""
    try:
        fresh = all(record.facts()["attempt"] == 1 for _, record in runs)
        if workers.executor is not None and len(runs) > 1 and fresh:
            _on_workers(runs, workers)
        else:
            _in_turn(runs, workers)
    except KeyboardInterrupt:
        for _, record in runs:
            if record.facts()["status"] == "running":
                record.update(status="interrupted", stopped="interrupted")


def _in_turn(runs: Sequence[tuple[Job, RunRecord]], workers: Workers) -> None:
    for job, record in runs:
        Execution(job, record, workers).carry_out()
        if record.facts()["status"] == "interrupted":
            raise KeyboardInterrupt


def _on_workers(runs: Sequence[tuple[Job, RunRecord]], workers: Workers) -> None:
    progress = runs[0][0].hooks.progress
    for job, _ in runs:  # compile once, here
        job.system.prepare(job.engine, job.hooks.announce)
    travelling = (
        replace(job, hooks=Hooks(job.hooks.functions, job.hooks.model_hook)) for job, _ in runs
    )
    with closing(workers.map(_alone, travelling)) as images:
        for done, (job, record) in enumerate(runs):
            progress(Started(record.id, job.scenario.name, record.facts()["method"]))
            progress(Step("Running the methods on workers", done, len(runs)))
            record.copy_from(Store.from_bytes(next(images)).run())


def _alone(job: Job) -> bytes:
    """A worker's whole run, through a database in its memory, of which it sends back a copy."""
    store = Store()
    Execution(job, job.register(store), Workers()).carry_out()
    return store.to_bytes()
