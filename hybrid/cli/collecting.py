"""Garbage collection, put off while a command starts.

Importing the libraries makes objects by the hundred thousand, which all stay. Python would search
them for garbage again and again, which takes a sixth of a small run.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_AT_START = 500_000  # beyond so many, collection resumes of its own accord
_USUAL_THRESHOLD = gc.get_threshold()[0]


@contextmanager
def put_off() -> Iterator[None]:
    """Put collection off until `resume`, or until more objects are made than the libraries
    explain."""
    gc.set_threshold(_OBJECTS_AT_START)
    gc.callbacks.append(_resume_after_a_collection)
    try:
        yield
    finally:
        resume()
        gc.callbacks.remove(_resume_after_a_collection)
        gc.unfreeze()


def resume() -> None:
    """Collect as usual, but only among the objects that are made from now on."""
    if _is_put_off():
        gc.set_threshold(_USUAL_THRESHOLD)
        gc.freeze()


def _resume_after_a_collection(phase: str, _: dict[str, int]) -> None:
    if phase == "stop" and _is_put_off():
        gc.set_threshold(_USUAL_THRESHOLD)


def _is_put_off() -> bool:
    return gc.get_threshold()[0] == _OBJECTS_AT_START
