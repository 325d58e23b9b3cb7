"""Real processes that are killed in mid-run. They are forked from one that has loaded all."""

import multiprocessing
import os
import signal
from importlib import import_module
from itertools import count

import pytest

import hybrid
from hybrid.search.evaluation import journal
from hybrid.search.registry import SEARCHES
from hybrid.store import connection
from sim_models.network import kernel

for _module in (
    "hybrid.api.runs",
    "hybrid.systems.network.system",
    "lp_models.planner",
    "scipy.special",
):
    import_module(_module)
for _loop in ("hybrid", "fixed_point.network", "fixed_point.coupling", "fixed_point.outer"):
    import_module(f"hybrid.loops.{_loop}")
for _search in SEARCHES:
    import_module(f"hybrid.search.methods.{_search}")
kernel.prepare(gradients=True)


def started(function, *arguments, **keywords):
    if "forkserver" not in multiprocessing.get_all_start_methods():
        pytest.skip("this system can neither fork nor send SIGKILL")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.victim"])
    process = context.Process(target=function, args=arguments, kwargs=keywords, daemon=True)
    process.start()
    return process


def exit_code(function, *arguments, **keywords):
    process = started(function, *arguments, **keywords)
    process.join(300)
    return process.exitcode


def watch_commits(patch, before_commit):
    """Calls `before_commit` with the number of each transaction, while it is still open."""
    numbers, patiently = count(1), connection.execute_patiently

    def watched(db, sql, *values):
        if sql == "COMMIT":
            before_commit(next(numbers))
        return patiently(db, sql, *values)

    patch(connection, "execute_patiently", watched)
    patch(journal, "_SECONDS_BETWEEN_WRITES", -1)  # so that the commits don't depend on the clock


def killed_at(commit, call, *arguments, **keywords):
    def die(number):
        if number == commit:
            os.kill(os.getpid(), signal.SIGKILL)

    watch_commits(setattr, die)
    getattr(hybrid, call)(*arguments, **keywords)


def stalled(db, flag):
    """A run that begins, says so by making the file `flag`, and goes no further."""
    hybrid.run("tiny", "once", db=db, progress=lambda _: (flag.touch(), signal.pause()))
