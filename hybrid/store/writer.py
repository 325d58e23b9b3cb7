"""Which process writes a run, so that a resume can tell a killed run from one under way."""

import os

import psutil


def this_process() -> str:
    return _identity(psutil.Process())


def other_living_process(identity: str | None) -> int | None:
    """The id of that process, unless it has ended, is on another machine, or is this one."""
    try:
        process = psutil.Process(int((identity or "").partition("@")[0]))
        living = _identity(process) == identity and process.status() != psutil.STATUS_ZOMBIE
    except (psutil.Error, ValueError):
        return None
    return process.pid if living and process.pid != os.getpid() else None


def _identity(process: psutil.Process) -> str:
    """The process's id with the time it began, as ids are used again."""
    return f"{process.pid}@{process.create_time():.2f}"
