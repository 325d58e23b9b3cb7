"""The words in which exports give a line's status, a movement's kind and a unit."""

from enum import Enum, auto
from functools import lru_cache
from typing import Any

from hybrid.scenario.parsing.cells import FLAGS, name_text
from hybrid.scenario.tables.schema import Lines
from hybrid.scenario.tables.spelling import header_words, squash


def word_set(text: str) -> set[str]:
    return set(text.split())


class Status(Enum):
    """How far an order line has come."""

    DRAFT = auto()
    OPEN = auto()
    PARTLY_DONE = auto()
    CLOSED = auto()
    CANCELLED = auto()


class Movement(Enum):
    """What a line of a stock ledger is."""

    SALE = auto()
    RETURN = auto()  # by a customer
    OTHER = auto()  # no demand: a receipt, a transfer, a count, a quotation


# In headers
QUANTITY = word_set("qty quantity quantities units pcs pieces")
OPEN = word_set("open pending outstanding remaining remainder")
OPEN |= word_set("unreceived undelivered unshipped unfulfilled")
DONE = {
    Lines.PURCHASES: word_set("received delivered receipted recd rcvd gr grn"),
    Lines.ORDERS: word_set("delivered shipped fulfilled dispatched despatched issued"),
}
KIND = word_set(
    "type movement mvt direction transaction trans txn entry voucher document doc record line "
    "stock of text"
)

# In statuses
CANCELLED = word_set("cancelled canceled cancel void voided deleted deletion rejected storniert")
DRAFT = word_set("draft quote quotation estimate proforma rfq")
_PARTLY = word_set("partial partially partly part")
_NOT_YET = word_set("not to awaiting pending waiting for being")
_CLOSED = word_set(
    "complete completed compl done finished fulfilled delivered erledigt geschlossen"
)
_CLOSED_FOR = {
    Lines.PURCHASES: word_set("received receipted"),
    Lines.ORDERS: word_set("shipped dispatched despatched invoiced"),
}
_OF_THE_LINE = word_set(
    "fully full completely all goods order purchase sales sale line po so delivery deliv receipt "
    "in and is billed paid flag indicator ind"
)
_UNDER_WAY = OPEN | word_set(
    "opened offen new active confirmed approved released ordered placed sent issued submitted "
    "acknowledged accepted firm processing progress process transit shipped dispatched despatched "
    "backorder backordered overdue late delayed picked packed allocated"
)
_BILLING = word_set("bill billing invoice invoicing payment pay")

# In movements. The numbers are SAP's standard movement types.
RETURNS = word_set("return returns returned refund refunded 252 602 651 653")
_SALES = word_set(
    "sale sales sold issue issues issued gi out outbound outgoing shipment invoice pos"
)
_SALES |= word_set("fulfillment fulfilment 251 601")
_NO_DEMAND = DRAFT | word_set(
    "receipt receipts received receive purchase purchases grn gr inbound incoming in transfer "
    "transfers adjustment adjmt adjust adj count stocktake reconciliation opening balance scrap "
    "scrapped scrapping writeoff write damage damaged waste output production consumption vendor "
    "supplier 101 102 122 161 261 262 301 309 311 501 551 561 641 701 702"
)

_PIECES = word_set("each ea pc pcs pce piece pieces unit units un no nos st stk stück single item")
_PACKAGES = word_set("box bx case cs carton ctn pallet pal pack pk pkg crate tray dozen doz dz")


def is_set(cell: Any) -> bool | None:
    """A yes or a no, which SAP writes as an X or an L, or a blank; None if it is neither."""
    return (FLAGS | {"x": True, "l": True, "": False}).get(squash(name_text(cell)))


@lru_cache(1024)
def status_of(text: str, lines: Lines) -> Status | None:
    """The status in a text.

    Only one that is wholly known closes a line: `Payment received` doesn't.
    """
    typed = set(header_words(text))
    state = typed - _OF_THE_LINE
    if typed & CANCELLED and not typed & (_PARTLY | _NOT_YET):
        return Status.CANCELLED
    if "closed" in typed and "not" not in typed:  # also when it was closed short
        return Status.CLOSED
    if typed & DRAFT or (lines is Lines.SALES and "failed" in typed):
        return Status.DRAFT
    if typed & _PARTLY:
        return Status.PARTLY_DONE
    if typed & _NOT_YET:  # `To bill` has arrived, and `To receive and bill` has not
        only_billing = typed & _BILLING and typed <= {"to", "pending"} | _BILLING
        return Status.CLOSED if only_billing else Status.OPEN
    if state and state <= _CLOSED | _CLOSED_FOR.get(lines, set()):
        return Status.CLOSED
    return Status.OPEN if typed & _UNDER_WAY or ("order" in typed and not state) else None


@lru_cache(1024)
def movement_of(cell: Any) -> Movement | None:
    typed = set(header_words(name_text(cell)))
    if typed & RETURNS or ("credit" in typed and typed & {"memo", "note"}):
        return Movement.OTHER if typed & {"purchase", "vendor", "supplier"} else Movement.RETURN
    if typed & _SALES and not typed & (_NO_DEMAND - {"receipt", "in"}):  # a till's `Sales receipt`
        return Movement.SALE
    return Movement.OTHER if typed & _NO_DEMAND and typed != {"in", "store"} else None


def unit_of(text: str) -> str:
    """One spelling for a unit: `EA` and `pcs` are the same, and so are `Box` and `boxes`."""
    word = squash(text)
    if word in _PIECES:
        return "each"
    return word.removesuffix("es" if word.endswith("xes") else "s")


def is_package(text: str) -> bool:
    return any(unit_of(word) in _PACKAGES for word in header_words(text))
