"""Standard output and error that never stop a command's work."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

_READER_LEFT = (errno.EPIPE, errno.EINVAL)  # the second is how Windows says it


class _TolerantStream:
    """A stream that drops what is written once its reader has left, as `head` does."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._despite_a_closed_pipe():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._despite_a_closed_pipe():
            self._stream.flush()

    @contextmanager
    def _despite_a_closed_pipe(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if not isinstance(error, BrokenPipeError) and error.errno not in _READER_LEFT:
                raise
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def tolerating_closed_pipes() -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack a name's script
    out: Any = sys.stdout and _TolerantStream(sys.stdout)
    err: Any = sys.stderr and _TolerantStream(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):
        yield
