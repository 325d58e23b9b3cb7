"""The words in which exports give a line's status, a movement's kind and a unit."""

from enum import Enum, auto
from functools import lru_cache

from hybrid.scenario.tables.schema import Lines
from hybrid.scenario.tables.spelling import header_words, squashed


def _words(text: str) -> set[str]:
    return set(text.split())


class Status(Enum):
    OPEN = auto()
    PARTLY_DONE = auto()
    CLOSED = auto()
    CANCELLED = auto()


class Movement(Enum):
    SALE = auto()
    RETURN = auto()  # by a customer
    OTHER = auto()  # no demand: a receipt, a transfer, a count


CANCELLED = _words("cancelled canceled cancel void voided deleted deletion rejected storniert")
_PARTLY = _words("partial partially partly part")
_NOT_YET = _words("not to awaiting pending waiting for being")
_CLOSED = _words("closed complete completed done finished fulfilled delivered erledigt geschlossen")
_CLOSED_FOR = {
    Lines.PURCHASES: _words("received receipted"),
    Lines.ORDERS: _words("shipped dispatched despatched invoiced"),
}
_OPEN = _words(
    "open opened offen new active confirmed approved released ordered placed sent issued submitted "
    "acknowledged accepted firm processing progress process transit shipped dispatched despatched "
    "backorder backordered overdue late delayed outstanding unfulfilled picked packed allocated"
)
_BILLING = _words("bill billing invoice invoicing payment pay")

_NO_DEMAND = _words(
    "receipt receipts received receive purchase purchases grn gr inbound incoming in transfer "
    "transfers adjustment adjmt adjust adj count stocktake reconciliation opening balance scrap "
    "scrapped writeoff write damage damaged waste output production consumption vendor supplier"
)
_RETURNS = _words("return returns returned credit refund refunded")
_SALES = _words("sale sales sold issue issues issued gi out outbound outgoing shipment invoice pos")

_PIECES = _words("each ea pc pcs pce piece pieces unit units un no nos st stk stück single item")
_PACKAGES = _words("box bx case cs carton ctn pallet pal pack pk pkg crate tray dozen doz dz")


@lru_cache(1024)
def status_of(text: str, lines: Lines) -> Status | None:
    typed = set(header_words(text))
    if typed & CANCELLED and not typed & (_PARTLY | _NOT_YET):
        return Status.CANCELLED
    if "closed" in typed and "not" not in typed:  # also when it was closed short
        return Status.CLOSED
    if typed & _PARTLY:
        return Status.PARTLY_DONE
    if typed & _NOT_YET:  # `To bill` has arrived, and `To receive and bill` has not
        return (
            Status.CLOSED
            if typed & _BILLING and typed <= {"to", "pending"} | _BILLING
            else Status.OPEN
        )
    if typed & (_CLOSED | _CLOSED_FOR.get(lines, set())):
        return Status.CLOSED
    return Status.OPEN if typed & _OPEN else None


@lru_cache(1024)
def movement_of(text: str) -> Movement | None:
    typed = set(header_words(text))
    if typed & _RETURNS:
        return Movement.OTHER if typed & {"purchase", "vendor", "supplier"} else Movement.RETURN
    if typed & _SALES and not typed & (_NO_DEMAND - {"receipt", "in"}):  # a till's `Sales receipt`
        return Movement.SALE
    return Movement.OTHER if typed & _NO_DEMAND and typed != {"in", "store"} else None


def unit_of(text: str) -> str:
    """One spelling for a unit: `EA` and `pcs` are the same, and so are `Box` and `boxes`."""
    word = squashed(text)
    if word in _PIECES:
        return "each"
    return word.removesuffix("es" if word.endswith("xes") else "s")


def is_package(text: str) -> bool:
    return any(unit_of(word) in _PACKAGES for word in header_words(text))
