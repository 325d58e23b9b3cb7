"""One backtest from start to end. Whatever ends it, the periods that are done are kept."""

from collections.abc import Mapping
from typing import Any

from hybrid.controller.backtest.job import BacktestJob
from hybrid.controller.backtest.methods import LoopMethod
from hybrid.controller.backtest.rolling import RollingHorizon
from hybrid.controller.spreading import workers_asked_for
from hybrid.controller.storing import guarding
from hybrid.core.clock import Clock
from hybrid.core.workers import Workers
from hybrid.progress import Started
from hybrid.results.backtest import fill_rate_of
from hybrid.store import RunRecord, Store
from sim_models.network import kernel


def start_backtest(job: BacktestJob, store: Store) -> RunRecord:
    with workers_asked_for(job.options, job.hooks) as workers:
        record = job.register(store)
        _carry_out(job, record, workers)
    return record


def resume_backtest(record: RunRecord, arguments: Mapping[str, Any]) -> None:
    job = BacktestJob.reopen(record, arguments)
    with workers_asked_for(job.options, job.hooks) as workers:
        record.take_over(job.stored_options)
        _carry_out(job, record, workers)


def _carry_out(job: BacktestJob, record: RunRecord, workers: Workers) -> None:
    with guarding(
        salvage=lambda: record.update(status="interrupted", stopped="interrupted"),
        fail=lambda message: record.update(status="failed", error=message),
    ):
        job.hooks.progress(Started(record.id, job.past.scenario.name, "backtest"))
        loops = any(isinstance(method, LoopMethod) for method in job.methods)
        if job.engine_for_covers == "compiled":  # as it is wherever a loop may need the kernel
            kernel.prepare(job.hooks.announce, gradients=loops)
        RollingHorizon(job, record, workers, Clock(job.options.time_limit)).run()
        periods = record.read("backtest_periods")
        first = periods[periods["method"] == job.methods[0].name]
        cost, fill_rate = float(first["cost"].sum()), fill_rate_of(first)
        record.update(status="finished", cost=cost, fill_rate=fill_rate, engine="simpy")
