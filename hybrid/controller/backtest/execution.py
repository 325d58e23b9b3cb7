"""One backtest from start to end. Whatever ends it, the periods that are done are kept."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from hybrid.controller.backtest.job import BacktestJob
from hybrid.controller.backtest.methods import Optimized
from hybrid.controller.backtest.rolling import RollingHorizon
from hybrid.controller.interrupts import insistent_interrupts
from hybrid.core.clock import Clock
from hybrid.core.errors import HybridError
from hybrid.core.workers import Workers
from hybrid.progress import Started
from hybrid.store import RunRecord
from hybrid.store.faults import StoreError
from lp_models import PlanningError
from sim_models.network import kernel


def resume_backtest(record: RunRecord, arguments: Mapping[str, Any]) -> None:
    job = BacktestJob.reopen(record, arguments)
    with job.open_workers() as workers:
        record.take_over(job.stored_options)
        carry_out_backtest(job, record, workers)


def carry_out_backtest(job: BacktestJob, record: RunRecord, workers: Workers) -> None:
    job.hooks.progress(Started(record.id, job.past.scenario.name, "backtest"))
    try:
        with insistent_interrupts():
            loops = any(isinstance(method, Optimized) for method in job.methods)
            if loops and job.options.engine != "simpy":
                kernel.prepare(job.hooks.announce, gradients=True)
            RollingHorizon(job, record, workers, Clock(job.options.time_limit)).run()
    except KeyboardInterrupt:
        record.update(status="interrupted", stopped="interrupted")
    except StoreError:
        raise  # nothing can be noted; the run is left as a killed one is
    except Exception as error:
        explained = isinstance(error, HybridError | PlanningError)
        with suppress(StoreError):
            record.update(status="failed", error=str(error) if explained else repr(error))
        if isinstance(error, PlanningError):
            raise HybridError(str(error)) from error
        raise
    else:
        periods = record.read("backtest_periods")
        first = periods[periods["method"] == job.methods[0].name]
        cost, demand, served = (float(first[name].sum()) for name in ("cost", "demand", "served"))
        fill_rate = served / demand if demand else 1.0
        record.update(status="finished", cost=cost, fill_rate=fill_rate, engine="simpy")
