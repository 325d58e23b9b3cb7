"""Runs HiGHS so that a deadline or Ctrl-C can stop it."""

import threading
from typing import Any

import highspy
from highspy import HighsModelStatus as Outcome

from lp_models.deadline import Deadline
from lp_models.plan import PlanningError, Status

PATIENCE = 0.7  # seconds that HiGHS gets to heed a request to stop

ONE_AT_A_TIME = threading.Lock()  # two threads inside HiGHS can hang
INFEASIBLE = (Outcome.kInfeasible, Outcome.kUnboundedOrInfeasible)


class Unbounded(PlanningError):
    """The cost can fall for ever."""


def run_watched(highs: highspy.Highs, deadline: Deadline) -> Status | None:
    """Solves in another thread, so that this one can hear Ctrl-C. Says why, if it cut that short.

    HiGHS looks at requests to stop only now and then. If it is slow to, it is left to end alone.
    """
    stop, done = threading.Event(), threading.Event()
    callbacks = (highs.cbSimplexInterrupt, highs.cbMipInterrupt)

    def heed(event: Any) -> None:
        if stop.is_set():
            event.interrupt()

    def work() -> None:
        try:
            with ONE_AT_A_TIME:
                highs.run()
        finally:
            for callback in callbacks:
                callback.clear()
            done.set()

    for callback in callbacks:
        callback.subscribe(heed)
    try:
        threading.Thread(target=work, name="HiGHS").start()
        while not done.wait(min(deadline.remaining, 0.1)):
            if deadline.expired:
                return "time_limit"
        return None
    except KeyboardInterrupt:
        return "interrupted"
    finally:
        stop.set()
        done.wait(PATIENCE)


def configure(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS has no option {name} = {value!r}.")


def busy() -> bool:
    """Whether a solve that was told to stop is still running."""
    return ONE_AT_A_TIME.locked()


def numerical_trouble(symptom: str) -> PlanningError:
    return PlanningError(
        f"The solver could not finish the plan ({symptom}). This comes of figures that differ by "
        "very many digits: look for a huge capacity or cost that stands for 'no limit', and leave "
        "it blank or make it smaller."
    )
