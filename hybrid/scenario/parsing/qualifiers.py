"""Finds the columns of an export that change what its quantity means, by their headers."""

from collections.abc import Mapping
from typing import Any

from hybrid.scenario.parsing import vocabulary
from hybrid.scenario.parsing.cells import FLAGS
from hybrid.scenario.parsing.vocabulary import Movement, movement_of, status_of
from hybrid.scenario.tables.numbers import numeral
from hybrid.scenario.tables.schema import Lines, Role
from hybrid.scenario.tables.spelling import header_words, quoted, squashed
from hybrid.scenario.tables.table import Table

_QUANTITY = {"qty", "quantity", "quantities", "units", "pcs", "pieces"}
_UNIT = {"uom", "unit", "um", "measure"}
_FILLERS = {"in", "of", "as", "per", "the", "be", "is", "still", "already", "yet", "so", "far"}
_FILLERS |= {"order", "line", "po", "purchase", "sales", "total", "document", "doc", "code", "name"}
_FILLERS |= {"fully", "flag", "indicator", "delivery", "receipt"}
_OPEN = {"open", "pending", "outstanding", "remaining", "remainder", "unreceived", "undelivered"}
_OPEN |= {"unshipped", "unfulfilled"}
_OPEN_WITH_QUANTITY = {"balance", "due", "left", "rest"}  # else they may be money or a date
_STOCK = {"stock", "base", "inventory", "primary", "stocking", "keeping"}
_IN_PIECES = {"each", "eaches", "ea", "singles"}
_DONE = {
    Lines.PURCHASES: {"received", "delivered", "receipted", "recd", "rcvd", "grn"},
    Lines.ORDERS: {"delivered", "shipped", "fulfilled", "dispatched", "despatched", "issued"},
}
_TO_DO = {"receive", "deliver", "ship", "fulfil", "fulfill", "come"}
_PROGRESS = _OPEN | _DONE[Lines.PURCHASES] | _DONE[Lines.ORDERS] | vocabulary.CANCELLED
_PROGRESS |= {"returned", "returns", "backordered", "backorder", "closed"}
_OF_ROWS = (Role.UNIT, Role.STOCK_UNIT, Role.FACTOR, Role.STATUS, Role.MOVEMENT)
_INBOUND = {"in", "receipt", "purchase", "po"}
_MONEY = {"value", "amount", "amt", "cost", "price", "by"}


def find_qualifiers(table: Table, extras: Mapping[str, list[Any]], wide: bool) -> dict[str, Role]:
    """In a `wide` table a row has many quantities, so no other figure can be a part of one."""
    roles = {title: _role(table, title, cells) for title, cells in extras.items()}
    return {title: role for title, role in roles.items() if role and (role in _OF_ROWS or not wide)}


def main_quantity(table: Table, extras: Mapping[str, list[Any]]) -> str | None:
    """The header that stands for a missing `quantity`: the whole line's, if the export has it."""
    roles = find_qualifiers(table, extras, wide=False)

    def saying(*meanings: set[str]) -> list[str]:
        return [
            title
            for title, cells in extras.items()
            if (typed := set(header_words(title))) & (_QUANTITY | {"ordered"})
            and typed - _FILLERS - _QUANTITY in meanings
            and not (table.spec.lines is Lines.SALES and typed & _INBOUND)
            and _has_numbers(cells)
        ]

    def having(role: Role) -> list[str]:
        return [title for title in roles if roles[title] is role]

    ranked = [saying({"ordered"}, {"original"}, set())]
    if table.spec.lines is Lines.SALES:
        ranked.append(
            saying(*({word} for word in ("out", "issue", "invoiced", *_DONE[Lines.ORDERS])))
        )
    else:
        ranked += [having(Role.OPEN_IN_STOCK_UNIT), having(Role.OPEN)]
    best = next(filter(None, ranked), [])
    return best[0] if len(best) == 1 else None


def _role(table: Table, title: str, cells: list[Any]) -> Role | None:
    typed, lines = set(header_words(title)), table.spec.lines
    counts = bool(typed & _QUANTITY)
    core = typed - _FILLERS - _QUANTITY
    if core & _UNIT and core <= _UNIT | _STOCK and not counts and not _has_numbers(cells):
        return Role.STOCK_UNIT if core & _STOCK else Role.UNIT
    if typed == {"units"} and not _has_numbers(cells):
        return Role.UNIT
    if lines is None or all(cell == "" for cell in cells):
        return None
    if counts and "per" in typed and core & _UNIT and core <= _UNIT:
        return Role.FACTOR
    if core - _UNIT in ({"conversion"}, {"conversion", "factor"}, {"conv", "factor"}):
        return Role.FACTOR
    converted = core & (_STOCK | _IN_PIECES)
    if counts and converted and core <= _STOCK | _IN_PIECES | _UNIT:
        return Role.IN_STOCK_UNIT
    if lines is Lines.COMPONENTS:
        return None
    if _is_status(core, cells, lines) and not counts:
        return Role.STATUS
    if lines is Lines.SALES and not counts and _is_movement(typed, cells):
        return Role.MOVEMENT
    if not _has_numbers(cells):
        return None
    if core and core <= vocabulary.CANCELLED:
        return Role.CANCELLED
    if lines is Lines.SALES:
        return None
    if _says_open(core - _STOCK - _UNIT, counts, lines):
        return Role.OPEN_IN_STOCK_UNIT if converted else Role.OPEN
    return Role.DONE if core and core - {"to", "date"} <= _DONE[lines] and _to_date(core) else None


def _to_date(core: set[str]) -> bool:
    """`Received to date` is a quantity, and `Received date` is none."""
    return ("to" in core) == ("date" in core) and bool(core - {"to", "date"})


def _says_open(core: set[str], counts: bool, lines: Lines) -> bool:
    if core & {"to", "not"}:  # `To receive`, `Still to be delivered`, `Not shipped`
        verbs = core - {"to", "not"} - _OPEN - _OPEN_WITH_QUANTITY
        return bool(verbs) and verbs <= _TO_DO | _DONE[lines]
    return bool(core) and core <= _OPEN | (_OPEN_WITH_QUANTITY if counts else set())


def _is_status(core: set[str], cells: list[Any], lines: Lines) -> bool:
    values = set(cells) - {""}
    if core in ({"status"}, {"stage"}, {"fulfilment", "status"}, {"fulfillment", "status"}):
        return True
    if core == {"state"}:  # it may be part of an address
        return any(status_of(str(value), lines) for value in values)
    if len(core) != 1 or not status_of(min(core), lines):
        return False
    # Under Open or Received, a 1 is a quantity.
    amounts = core <= _OPEN | _DONE.get(lines, set()) and _has_numbers(cells)
    return not amounts and all(is_set(value) is not None for value in values)


def is_set(cell: Any) -> bool | None:
    """A yes or a no, which some systems write as an X or a blank; None if it is neither."""
    if isinstance(cell, float):
        return bool(cell) if cell in (0, 1) else None
    return (FLAGS | {"x": True, "": False}).get(squashed(cell))


def _is_movement(typed: set[str], cells: list[Any]) -> bool:
    if not typed & {"movement", "type", "transaction", "direction", "kind", "mvt"}:
        return False
    kinds = {movement_of(cell) for cell in set(cells) if isinstance(cell, str)}
    return Movement.SALE in kinds or bool(typed - {"type", "kind"} and kinds - {None})


def _has_numbers(cells: list[Any]) -> bool:
    return any(
        isinstance(cell, float) or (isinstance(cell, str) and numeral(cell).values)
        for cell in cells
    )


def warn_of_progress(table: Table, title: str, cells: list[Any]) -> bool:
    """Warns of a column that seems to say how far a line has got, in a way that isn't known."""
    typed = set(header_words(title))
    if table.spec.lines in (None, Lines.COMPONENTS) or typed & (_MONEY | {"note"}):
        return False
    if table.qualifying(Role.OPEN) or table.qualifying(Role.OPEN_IN_STOCK_UNIT):
        return False
    telling = typed & _PROGRESS or (typed & {"receipt"} if typed & _QUANTITY else set())
    if table.spec.lines is Lines.SALES:  # what was delivered of a sale doesn't change its demand
        telling &= {"returned", "returns"} | vocabulary.CANCELLED
    if not telling or not any(cell not in ("", "0", 0) for cell in cells):
        return False
    table.header_warning(
        title,
        f"{quoted(title)} may change what a line's quantity means, but is not read.",
        "Check that the quantity is what should count; then start this name with 'note'.",
    )
    return True
