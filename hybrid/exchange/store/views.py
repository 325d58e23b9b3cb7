"""Views that answer the usual questions about runs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class View:
    name: str
    question: str
    select: str


VIEWS: tuple[View, ...] = ()
