"""Hidden folders for drafts. What a killed process leaves, the next one to write there removes."""

import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

# An earlier release's name has no machine and no process.
_NAME = re.compile(r"\.hybrid-[0-9a-f]{12}(-(?P<machine>[0-9a-f]{8})-(?P<process>[0-9]{1,9}))?")
_LONGEST_USE = 24 * 3600  # seconds


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A new folder in `parent`, for the length of the block.

    Not from `tempfile`: on Windows that tries a denied folder without end, and its owner-only
    access list would stay with the files that move out.
    """
    for folder in parent.glob(".hybrid-*"):
        with suppress(OSError):  # another process may remove it first
            if _is_abandoned(folder):
                shutil.rmtree(folder)
    scratch = parent / f".hybrid-{secrets.token_hex(6)}-{_machine()}-{os.getpid()}"
    scratch.mkdir(0o777 if os.name == "nt" else 0o700)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _is_abandoned(folder: Path) -> bool:
    """Whether the folder's process has ended. Of another machine's, only its age can tell."""
    if not (name := _NAME.fullmatch(folder.name)):
        return False
    if name["machine"] == _machine() and not psutil.pid_exists(int(name["process"])):
        return True
    return time.time() - folder.stat().st_mtime > _LONGEST_USE


def _machine() -> str:
    return f"{zlib.crc32(os.fsencode(platform.node())):08x}"
