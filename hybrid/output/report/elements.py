"""What a page is made of: chapters of tabs, tabs of sections, and sections of cards."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hybrid.output.text.listing import Listing

Trace = dict[str, Any]  # as Plotly takes it
_OPEN_ROWS = 20


@dataclass(frozen=True)
class Drawing:
    """One view of a chart. All its text is plain: the page escapes it for Plotly."""

    traces: Sequence[Trace]
    layout: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""
    remark: str = ""


@dataclass(frozen=True)
class Chart:
    """A card that shows one drawing at a time. `picks` names the picker, if there are several."""

    title: str
    views: Sequence[Drawing]
    note: str = ""
    picks: str = ""
    height: int = 320

    def __bool__(self) -> bool:
        return bool(self.views)


@dataclass(frozen=True)
class Remarks:
    """A card of sentences."""

    title: str
    sentences: Sequence[str]


@dataclass(frozen=True)
class PurchaseOrder:
    """A card with a buyer's own list, and the page that is printed for the vendor."""

    own_list: Listing
    facts: Mapping[str, str]
    for_vendor: Listing


Card = Chart | Listing | Remarks | PurchaseOrder


@dataclass(frozen=True)
class Section:
    """Rows of cards under a heading. A row's cards stand side by side on a wide screen."""

    title: str
    rows: Sequence[Sequence[Card]]
    lead: str = ""  # a sentence before the cards
    open_rows: int = _OPEN_ROWS  # of each table; a button shows the rest

    @classmethod
    def of(
        cls, title: str, *rows: Card | Sequence[Card], lead: str = "", open_rows: int = _OPEN_ROWS
    ) -> "Section":
        """A section of those cards that have something to show."""
        kept = ([*filter(None, row if isinstance(row, Sequence) else [row])] for row in rows)
        return cls(title, [row for row in kept if row], lead, open_rows)

    def __bool__(self) -> bool:
        return bool(self.rows or self.lead)


@dataclass(frozen=True)
class Tab:
    """The sections that are on the screen together."""

    title: str
    sections: Sequence[Section]

    @classmethod
    def of(cls, title: str, *sections: Section) -> "Tab":
        """A tab of those sections that have something to show."""
        return cls(title, [section for section in sections if section])

    @property
    def cards(self) -> list[Card]:
        return [card for section in self.sections for row in section.rows for card in row]

    def __bool__(self) -> bool:
        return bool(self.sections)


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    figure: str
    remark: str = ""


@dataclass(frozen=True)
class ProductView:
    """All about one product: a table of its sites, and sections for each of them."""

    name: str
    about: str  # its description and vendors' codes, which a search finds too
    keywords: str  # what else it finds the product by
    overview: Listing
    by_site: Mapping[str, Sequence[Section]]


@dataclass(frozen=True)
class Chapter:
    """An answer in words and figures, and the tabs behind it. The answer heads the first tab."""

    title: str
    answer: Sequence[str]
    tabs: Sequence[Tab]
    tiles: Sequence[Tile] = ()
    facts: Mapping[str, str] = field(default_factory=dict)
    cautions: Sequence[str] = ()
    note: str = ""
    products: Iterable[ProductView] = ()  # made one at a time, as they may be many


Page = Sequence[Chapter]
