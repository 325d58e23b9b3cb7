"""The threads that HiGHS solves on. A process that wants to end doesn't wait for them."""

import atexit
import ctypes
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

import highspy

Answer = TypeVar("Answer")
_NAME = "HiGHS"


def start_in_background(work: Callable[[], Answer]) -> Future[Answer]:
    """Start work on a new thread.

    HiGHS fixes a thread's number of workers at its first solve there, so a
    solve on the caller's thread would clash with the user's own, before or after.
    """
    future: Future[Answer] = Future()

    def answer() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
        finally:
            highspy.Highs.resetGlobalScheduler(False)  # on Windows, the thread's end would hang

    threading.Thread(target=answer, name=_NAME, daemon=True).start()
    return future


@atexit.register
def _let_solves_sleep() -> None:
    """Keep a solve that is still running from aborting the process as it ends.

    Before 3.14, a Python that is closing ends any thread that comes back to it. On Linux, C++
    answers that by aborting the process; this has it put the thread to sleep, as 3.14 does.
    """
    solving = any(thread.name == _NAME for thread in threading.enumerate())
    if solving and sys.platform == "linux" and sys.version_info < (3, 14):
        with suppress(OSError, AttributeError):
            set_terminate = ctypes.CDLL("libstdc++.so.6")["_ZSt13set_terminatePFvvE"]
            set_terminate(ctypes.CDLL(None).pause)
