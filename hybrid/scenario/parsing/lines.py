"""Works out what counts of each line of an export: what is still open, in the stock unit.

It works on unread cells, so that a line which doesn't count needs no date and no known product.
"""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.wording import count_noun, join_names
from hybrid.scenario.io.grid import as_list
from hybrid.scenario.parsing.cells import name_text, read_numbers
from hybrid.scenario.parsing.conventions import Conventions
from hybrid.scenario.parsing.doubts import SILENCE
from hybrid.scenario.parsing.ledger import sales_in
from hybrid.scenario.parsing.units import conversion
from hybrid.scenario.parsing.vocabulary import RETURNS, Status, is_set, status_of
from hybrid.scenario.tables.schema import Lines, Role
from hybrid.scenario.tables.spelling import header_words, quote
from hybrid.scenario.tables.table import Table
from sim_models.arrays import Flags, Floats

_AMOUNTS = (Role.OPEN, Role.OPEN_IN_STOCK_UNIT, Role.TO_DO, Role.DONE, Role.CANCELLED)
_DIGITS = 9  # so that 0.3 less 0.1 is 0.2


def settle_lines(table: Table, conventions: Conventions) -> Table:
    """The lines that count, each with the quantity that does."""
    if table.spec.lines is None or "quantity" not in table.columns or not len(table):
        return table
    table = _without_closed(table)
    stated = read_numbers(table.columns["quantity"], table, "quantity", conventions)
    figures = {
        title: _figures(table, title, conventions)
        for title, role in table.qualifiers.items()
        if role in (*_AMOUNTS, Role.IN_STOCK_UNIT, Role.FACTOR)
    }
    remaining, factors = (
        _open_quantities(table, stated, figures),
        conversion(table, stated, figures),
    )
    quantity = remaining * factors
    if "price" in table.columns and (factors != 1).any():
        prices = read_numbers(table.columns["price"], table, "price", conventions) / factors
        table = replace(table, columns=table.columns | {"price": as_list(prices)})
    for title in table.columns_with_role(Role.OPEN_IN_STOCK_UNIT)[:1]:
        table.notice(f"What is still open was taken from the column {quote(title)}.")
        _warn_of_blanks(table, title, np.isnan(figures[title]))
        quantity = np.where(np.isnan(figures[title]), quantity, figures[title].clip(min=0))
    counts = (quantity != 0) | (not _tells_what_is_open(table))
    if table.spec.lines is Lines.SALES:
        quantity, counts = sales_in(table, quantity)
    if (changed := ~np.isnan(quantity) & (quantity != stated)).any():
        cells = np.array(as_list(table.columns["quantity"]), dtype=object)
        cells[changed] = quantity[changed].round(_DIGITS).tolist()
        table = replace(table, columns=table.columns | {"quantity": cells.tolist()})
    return table if counts.all() else table.only(np.flatnonzero(counts).tolist())


def _tells_what_is_open(table: Table) -> bool:
    return any(role in _AMOUNTS for role in table.qualifiers.values())


def _figures(table: Table, title: str, conventions: Conventions) -> Floats:
    """A column's numbers; NaN where a cell is blank, or is no number."""
    cells = table.unread[title]
    figures = read_numbers(cells, table, title, conventions)
    for index in np.flatnonzero(np.isnan(figures)).tolist():
        if cells[index] != "":
            problem = f"{quote(cells[index])} is not a number, and is taken for a blank."
            table.warn(index, title, problem, "Write a plain number, in the line's own unit.")
    return figures


def _open_quantities(table: Table, stated: Floats, figures: dict[str, Floats]) -> Floats:
    """What is open, in the line's own unit: what the export calls so, or the quantity less what is
    done.
    """

    def usable(role: Role) -> list[str]:
        return [t for t in table.columns_with_role(role) if _is_part(table, t, figures[t], stated)][
            :1
        ]

    if table.columns_with_role(Role.OPEN_IN_STOCK_UNIT):
        return stated
    opens, parts = usable(Role.OPEN), []
    if not opens or np.isnan(figures[opens[0]]).any():
        done = usable(Role.DONE)
        parts = done + usable(Role.CANCELLED)
        if not (opens or done):
            opens = usable(Role.TO_DO)
    remaining = stated
    if parts:
        left = np.abs(stated) - sum(np.abs(np.nan_to_num(figures[title])) for title in parts)
        remaining = np.sign(stated) * left.clip(min=0)  # a vendor may deliver more than ordered
    for title in opens:
        _warn_of_blanks(table, title, np.isnan(figures[title]) & (not parts))
        remaining = np.where(np.isnan(figures[title]), remaining, figures[title].clip(min=0))
    if opens or parts:
        source = (
            f"the column {quote(opens[0])}"
            if opens
            else f"the quantity less {join_names(map(quote, parts))}"
        )
        table.notice(
            f"What counts of each line was taken from {source}: {np.nansum(remaining):,.10g} of "
            f"{np.nansum(stated):,.10g} in all."
        )
    return remaining


def _is_part(table: Table, title: str, part: Floats, whole: Floats) -> bool:
    """Whether it can be a part of the quantity, and not, say, that part's value."""
    compared = (np.nan_to_num(part) != 0) & ~np.isnan(whole)
    generous = 1.25 if table.qualifiers[title] is Role.DONE else 1.0  # over-deliveries
    beyond = np.abs(part[compared]) > generous * np.abs(whole[compared]) + 1e-9
    if 2 * beyond.sum() <= compared.sum():
        return True
    table.header_warning(
        title,
        f"{quote(title)} is mostly more than the quantity, so it is not read as a part of it.",
        f"Put what should count in the column quantity. {SILENCE}",
    )
    return False


def _warn_of_blanks(table: Table, title: str, blank: Flags) -> None:
    for index in np.flatnonzero(blank).tolist():
        problem = "The cell is blank, so the line's whole quantity counts as open."
        table.warn(index, title, problem, "Write 0 if nothing is to come.")


def _without_closed(table: Table) -> Table:
    """The table without the lines that have ended.

    A closed sale still counts; a closed order doesn't.
    """
    assert table.spec.lines
    orders = table.spec.lines is not Lines.SALES
    for title in table.columns_with_role(Role.STATUS):
        cells = table.unread[title]
        status = {cell: _status(title, cell, table.spec.lines) for cell in dict.fromkeys(cells)}
        ended = (Status.CANCELLED, Status.CLOSED if orders else Status.DRAFT)
        if orders:
            _warn_of_statuses(table, title, status)
        elif undone := [cell for cell in status if RETURNS & set(header_words(cell))]:
            problem = (
                f"Lines whose status is {join_names(map(quote, undone), 'or')} count as sales."
            )
            table.warn(cells.index(undone[0]), title, problem, "Delete those that were no demand.")
        if gone := Counter(cell for cell in cells if status[cell] in ended):
            table.notice(
                f"{count_noun(gone.total(), 'line')} left out, as {quote(title)} is "
                f"{join_names(map(quote, gone), 'or')}."
            )
            table = table.only([index for index, cell in enumerate(cells) if cell not in gone])
        else:
            table.notice(f"No line is left out for its {quote(title)}.")
    return table


def _status(title: str, cell: Any, lines: Lines) -> Status | None:
    """A line's status. The header gives it where the cells are yes or no."""
    headed = status_of(" ".join(set(header_words(title)) - {"status"}), lines)
    if headed is None or (yes := is_set(cell)) is None:
        return status_of(name_text(cell), lines) if cell != "" else Status.OPEN
    if headed is Status.OPEN:
        return Status.OPEN if yes else Status.CLOSED
    return headed if yes else Status.OPEN


def _warn_of_statuses(table: Table, title: str, status: dict[Any, Status | None]) -> None:
    cells = table.unread[title]
    if unknown := [cell for cell in status if status[cell] in (None, Status.DRAFT)]:
        table.warn(
            cells.index(unknown[0]),
            title,
            f"Lines whose status is {join_names(map(quote, unknown), 'or')} count as open.",
            "Delete those that will not be delivered, or give them the status Closed.",
        )
    if _tells_what_is_open(table):
        return
    for index, cell in enumerate(cells):
        if status[cell] is Status.PARTLY_DONE:
            problem = f"The line is {quote(cell)}, but its whole quantity counts as open."
            table.warn(index, title, problem, "Add a column Open quantity, with what is to come.")
