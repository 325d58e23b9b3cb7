"""What a page is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hybrid.output.text.listing import Listing

Trace = dict[str, Any]  # as Plotly takes it


@dataclass(frozen=True)
class Drawing:
    """One drawing. Its label and remark are plain text; text in its traces is Plotly's markup."""

    traces: Sequence[Trace]
    layout: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""
    remark: str = ""


@dataclass(frozen=True)
class Chart:
    """With several views it has a picker, which `picks` names."""

    title: str
    views: Sequence[Drawing]
    note: str = ""
    picks: str = ""
    height: int = 320
    least_width: int = 0  # on a narrower screen it scrolls

    def __bool__(self) -> bool:
        return bool(self.views)


Card = Chart | Listing


@dataclass(frozen=True)
class Section:
    """Each row is a card, or a pair that stands side by side on a wide screen."""

    title: str
    rows: Sequence[Sequence[Card]]
    lead: str = ""  # a sentence before the cards

    @classmethod
    def of(cls, title: str, *rows: Card | Sequence[Card], lead: str = "") -> "Section":
        """Without the cards that have nothing to show."""
        kept = ([*filter(None, row if isinstance(row, Sequence) else [row])] for row in rows)
        return cls(title, [row for row in kept if row], lead)

    def __bool__(self) -> bool:
        return bool(self.rows or self.lead)


@dataclass(frozen=True)
class Tile:
    label: str
    figure: str
    remark: str = ""


@dataclass(frozen=True)
class Chapter:
    """An answer in words and figures, then the sections behind it."""

    title: str
    answer: Sequence[str]
    sections: Sequence[Section]
    tiles: Sequence[Tile] = ()
    facts: Mapping[str, str] = field(default_factory=dict)
    cautions: Sequence[str] = ()
    note: str = ""


Page = Sequence[Chapter]
