"""Ctrl-C, made to arrive even where Python would lose it."""

import _thread
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_AGAIN_AFTER = 0.05  # seconds


@contextmanager
def insistent_interrupts() -> Iterator[None]:
    """Raise Ctrl-C anew if Python drops it, as it does in a finalizer or a C callback."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual, earlier, timers = sys.unraisablehook, sys.exception(), []

    def on_dropped(dropped: Any) -> None:
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            timers.append(threading.Timer(_AGAIN_AFTER, _thread.interrupt_main))
            timers[-1].start()
        else:
            usual(dropped)

    sys.unraisablehook = on_dropped
    try:
        yield
    except Exception as error:
        if _ctrl_c_behind(error) not in (None, earlier):
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = usual
        for timer in timers:
            timer.cancel()


def _ctrl_c_behind(error: BaseException | None) -> BaseException | None:
    """The Ctrl-C that caused this error, if any: an extension that is interrupted as it loads
    raises an ImportError or the like.
    """
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error
