"""Finds the sales in a stock ledger, which also holds receipts and may write issues as negative."""

import numpy as np

from hybrid.core.wording import count_noun, join_names
from hybrid.scenario.parsing.cells import name_text
from hybrid.scenario.parsing.doubts import SKIP
from hybrid.scenario.parsing.vocabulary import Movement, movement_of
from hybrid.scenario.tables.schema import Role
from hybrid.scenario.tables.spelling import header_words, quote
from hybrid.scenario.tables.table import Table
from sim_models.arrays import Flags, Floats

_STEPS = ("order", "fulfil", "shipment", "invoice")  # of one sale
_MANY_RETURNS = 0.5  # of the units sold; beyond that, they are more likely a ledger's issues


def sales_in(table: Table, quantity: Floats) -> tuple[Floats, Flags]:
    """Each line's sale, with a return negative; and whether the line is either."""
    for title in table.columns_with_role(Role.MOVEMENT):
        return _by_movement(table, title, quantity)
    every = np.ones(len(table), dtype=bool)
    negative, positive = quantity < 0, quantity > 0
    if not _mostly_negative(quantity):
        if (
            -quantity[negative].sum() > _MANY_RETURNS * quantity[positive].sum()
            and negative.sum() > 2
        ):
            table.warn(
                int(negative.argmax()),
                "quantity",
                f"Negative quantities are taken for returns, and come to "
                f"{quantity[negative].sum() / -quantity[positive].sum():.0%} of the sales.",
                "If this is a stock ledger, add a column Movement that says Issue or Receipt.",
            )
        return quantity, every
    if positive.any():
        table.warn(
            int(positive.argmax()),
            "quantity",
            "Most quantities are negative, so the table is read as a stock ledger: every negative "
            f"line is a sale, and the {count_noun(int(positive.sum()), 'positive line')} left out.",
            "If it holds transfers, write-offs or returns too, add a column Movement that says "
            "Sale, Return, Receipt, Transfer or Adjustment.",
        )
    else:
        table.notice("All quantities are negative, as a ledger's issues are, and count as sales.")
    return -quantity, ~positive


def _mostly_negative(quantity: Floats) -> bool:
    return bool((quantity < 0).sum() > (quantity > 0).sum())


def _are_steps(kinds: list[str]) -> bool:
    """Whether one sale may have a line of several of these kinds."""
    return sum(any(step in kind.casefold() for kind in kinds) for step in _STEPS) > 1


def _by_movement(table: Table, title: str, quantity: Floats) -> tuple[Floats, Flags]:
    words, which = np.unique(list(map(name_text, table.unread[title])), return_inverse=True)
    kinds = [movement_of(word) for word in words.tolist()]
    sale, returned, other, unknown = (
        np.array([kind is wanted for kind in kinds])[which] for wanted in (*Movement, None)
    )

    def named(lines: Flags) -> str:
        return join_names(map(quote, words[np.unique(which[lines])].tolist()), "or")

    signed = np.nansum(quantity[sale]) < 0 if sale.any() else _mostly_negative(quantity[unknown])
    if not (signed or sale.any()):  # so `Purchase` is a customer's
        unknown, other = unknown | other, np.zeros(len(table), dtype=bool)
    sold = np.where(returned, -np.abs(quantity), -quantity if signed else quantity)
    left_out = other | (unknown & (sold < 0) & signed)
    if signed:
        table.notice("It is read as a stock ledger, in which sales are negative.")
    if returned.any():
        table.notice(f"Lines whose {quote(title)} is {named(returned)} are taken off the sales.")
    if left_out.any():
        table.notice(
            f"{count_noun(int(left_out.sum()), 'line')} left out as no sales, as {quote(title)} is "
            f"{named(left_out)}."
        )
    if _are_steps(words[np.unique(which[sale])].tolist()):
        problem = f"Lines of the kind {named(sale)} all count as sales, so one may count twice."
        table.header_warning(title, problem, "If they are steps of the same sales, keep one kind.")
    elif not signed and other.any() and header_words(title) == ["type"]:
        problem = f"Lines of the kind {named(other)} are taken for no sales, and left out."
        remedy = f"If they are sales too, {SKIP}; if not, name the column Movement."
        table.header_warning(title, problem, remedy)
    if (doubtful := unknown & ~left_out).any() and (signed or len(words) > 1):
        table.warn(
            int(doubtful.argmax()),
            title,
            f"Lines of the kind {named(doubtful)} count as sales.",
            "Call them Sale if they are, and else Transfer or Adjustment.",
        )
    return sold, ~left_out
