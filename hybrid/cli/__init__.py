"""The `hybrid` command. Each command imports what it needs, so that `--help` is instant."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

from hybrid.cli import collecting, streams
from hybrid.core.errors import HybridError, ScenarioError, UsageError

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Carry out a command, and return its exit status."""
    atexit.register(gc.freeze)  # or Python spends half a second on garbage as it leaves
    try:
        with collecting.put_off(), streams.tolerating_closed_pipes():
            return _run_and_explain(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED


def _run_and_explain(arguments: Sequence[str] | None) -> int:
    from hybrid.cli import terminal
    from hybrid.cli.app import app

    try:
        app(arguments, prog_name="hybrid")
    except SystemExit as exit_:
        return exit_.code if isinstance(exit_.code, int) else FAILED
    except ScenarioError as error:
        terminal.show_faults(error.faults)
        return BAD_INPUT
    except UsageError as error:
        terminal.show_error(str(error))
        return BAD_INPUT
    except Exception as error:
        if os.environ.get("HYBRID_TRACEBACK"):
            sys.excepthook = sys.__excepthook__
            raise
        terminal.show_error(
            str(error) if isinstance(error, HybridError) else _describe_unexpected(error)
        )
        return FAILED
    return DONE


def _describe_unexpected(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Try fewer workers, periods or stocks."
    if isinstance(error, OSError):
        return f"{error}."
    return (
        f"{type(error).__name__}: {error}. This was not expected. To see where it arose, "
        "set HYBRID_TRACEBACK=1 and repeat the command."
    )
