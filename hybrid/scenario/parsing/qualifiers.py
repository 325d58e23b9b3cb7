"""Finds the columns of an export that change what its quantity means, by their headers.

A header counts only if every word of it is known. `Payment status` is no line's status, and
`Received value` no quantity.
"""

import re
from collections.abc import Mapping
from typing import Any

from hybrid.scenario.parsing.vocabulary import (
    CANCELLED,
    DONE,
    KIND,
    OPEN,
    QUANTITY,
    Movement,
    is_set,
    movement_of,
    status_of,
    word_set,
)
from hybrid.scenario.tables.numbers import CURRENCY, numeral
from hybrid.scenario.tables.schema import Lines, Role
from hybrid.scenario.tables.spelling import header_words
from hybrid.scenario.tables.table import Table

_FILLERS = word_set(
    "in of as per the be is still already yet so far order line po purchase sales total document "
    "doc code name fully completely flag indicator ind delivery deliv receipt"
)
_UNIT = word_set("uom unit um measure")
_STOCK = word_set("stock base inventory primary stocking keeping")
_IN_PIECES = word_set("each eaches ea singles")
_OPEN_QUANTITY = word_set("balance due left rest")  # without `Qty`, they may be money or a date
_TO_DO = word_set("receive deliver ship fulfil fulfill come")
_INBOUND = word_set("in receipt purchase po")
_STATUS = (
    {"status"},
    {"stage"},
    {"docstatus"},
    *({"status", f} for f in ("fulfilment", "fulfillment")),
)
_NO_COUNT = re.compile(rf"%|^per[ _]|\b{CURRENCY}\b|[$€£¥]")  # a share, or money
_OF_ROWS = (Role.UNIT, Role.STOCK_UNIT, Role.FACTOR, Role.STATUS, Role.MOVEMENT)


def find_qualifiers(table: Table, extras: Mapping[str, list[Any]], wide: bool) -> dict[str, Role]:
    """The role of each such column.

    In a `wide` table a row has many quantities, so no other figure can be a part of one.
    """
    roles = {title: _role(table.spec.lines, title, cells) for title, cells in extras.items()}
    return {title: role for title, role in roles.items() if role and (role in _OF_ROWS or not wide)}


def main_quantity(table: Table, extras: Mapping[str, list[Any]]) -> str | None:
    """The header that stands for a missing `quantity`: the whole line's, if the export has it."""
    roles, sales = find_qualifiers(table, extras, wide=False), table.spec.lines is Lines.SALES

    def saying(*meanings: set[str]) -> list[str]:
        return [
            title
            for title, cells in extras.items()
            if (typed := set(header_words(title))) & (QUANTITY | {"ordered"})
            and typed - _FILLERS - QUANTITY in meanings
            and not (sales and typed & _INBOUND)
            and _has_numbers(cells)
        ]

    ranked = [saying({"ordered"}, {"original"}, set())]
    if sales:
        sold = ("out", "issue", "invoiced", *DONE[Lines.ORDERS])
        ranked.append(saying(*({word} for word in sold)))
    else:
        opens = (Role.OPEN_IN_STOCK_UNIT, Role.OPEN, Role.TO_DO)
        ranked += [[title for title in roles if roles[title] is role] for role in opens]
    best = next(filter(None, ranked), [])
    return best[0] if len(best) == 1 else None


def _role(lines: Lines | None, title: str, cells: list[Any]) -> Role | None:
    typed = set(header_words(title))
    core, counts = typed - _FILLERS - QUANTITY, bool(typed & QUANTITY)
    names_a_unit = typed == {"units"} or (core & _UNIT and core <= _UNIT | _STOCK and not counts)
    if names_a_unit and not _has_numbers(cells):
        return Role.STOCK_UNIT if core & _STOCK else Role.UNIT
    if lines is None or _NO_COUNT.search(title) or all(cell == "" for cell in cells):
        return None
    per_unit = counts and "per" in typed and core and core <= _UNIT
    if per_unit or core - _UNIT in ({"conversion"}, {"conversion", "factor"}, {"conv", "factor"}):
        return Role.FACTOR
    if counts and core & (_STOCK | _IN_PIECES) and core <= _STOCK | _IN_PIECES | _UNIT:
        # A recipe's base quantity is the batch that it makes.
        return None if lines is Lines.COMPONENTS and core == {"base"} else Role.IN_STOCK_UNIT
    if lines is Lines.COMPONENTS:
        return None
    if not counts and _is_status(core, cells, lines):
        return Role.STATUS
    if lines is Lines.SALES and _is_movement(typed, cells):
        return Role.MOVEMENT
    part = _part(core, counts, lines) if core else None
    return part if part and _has_numbers(cells) and (counts or not _may_be_flags(cells)) else None


def _part(core: set[str], counts: bool, lines: Lines) -> Role | None:
    """Which part of a line's quantity the words name."""
    if core <= CANCELLED:
        return Role.CANCELLED
    if lines is Lines.SALES:
        return None
    opens = OPEN | _OPEN_QUANTITY if counts else OPEN
    if (state := core - _STOCK - _UNIT) and state <= opens:
        return Role.OPEN_IN_STOCK_UNIT if core & _STOCK else Role.OPEN
    if {"to", "date"} <= core:
        core = core - {"to", "date"}
    elif core & {"to", "not"}:  # `To receive`, `Still to be delivered`, `Not shipped`
        verbs = core - {"to", "not"} - opens
        return Role.TO_DO if verbs and verbs <= _TO_DO | DONE[lines] else None
    done = core & DONE[lines] and core <= DONE[Lines.PURCHASES] | DONE[Lines.ORDERS]
    return Role.DONE if done else None


def _is_status(core: set[str], cells: list[Any], lines: Lines) -> bool:
    if core in _STATUS:
        return True
    if core == {"state"}:  # it may be part of an address
        return any(status_of(str(value), lines) for value in set(cells))
    if len(core) != 1 or not status_of(min(core), lines):
        return False
    amounts = core <= OPEN | DONE.get(lines, set()) and _has_numbers(cells)
    return not amounts and all(is_set(value) is not None for value in set(cells))


def _is_movement(typed: set[str], cells: list[Any]) -> bool:
    """Whether it gives a movement's kind.

    A bare `Type` may be the product's, so its cells must show it.
    """
    if not (typed & {"movement", "mvt", "type", "direction"} and typed <= KIND):
        return False
    return typed != {"type"} or Movement.SALE in map(movement_of, set(cells))


def _may_be_flags(cells: list[Any]) -> bool:
    values = set(cells) - {"", "0", 0}
    return bool(values) and values <= {"1", 1}


def _has_numbers(cells: list[Any]) -> bool:
    return any(
        isinstance(cell, float) or (isinstance(cell, str) and numeral(cell).values)
        for cell in set(cells)
    )
