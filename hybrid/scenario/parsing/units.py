"""Units of measure: converts lines to the stock unit, and warns where that can't be done."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from hybrid.core.wording import join_names
from hybrid.scenario.io.grid import as_list
from hybrid.scenario.parsing.cells import name_text
from hybrid.scenario.parsing.doubts import SKIP
from hybrid.scenario.parsing.vocabulary import is_package, unit_of
from hybrid.scenario.tables.schema import Lines, Role
from hybrid.scenario.tables.spelling import header_words, quote
from hybrid.scenario.tables.table import Table
from sim_models.arrays import Floats

IN_STOCK_UNIT = "Quantity in stock unit"  # a header that can mean nothing else
_WEIGHED = 0.25  # by this share a box of weighed goods may differ from the usual one
_ODD_LINES = 0.1  # the share of lines that may differ by more

_CONVERTING = (Role.IN_STOCK_UNIT, Role.FACTOR, Role.OPEN_IN_STOCK_UNIT)


def conversion(table: Table, stated: Floats, figures: dict[str, Floats]) -> Floats:
    """The stock units in one of each line's own. A column that can't give them loses its role."""
    for title in (
        *table.columns_with_role(Role.IN_STOCK_UNIT),
        *table.columns_with_role(Role.FACTOR),
    ):
        factors = np.abs(figures[title])
        if table.qualifiers[title] is Role.IN_STOCK_UNIT:
            with np.errstate(divide="ignore", invalid="ignore"):
                factors = factors / np.abs(stated)
        known = np.isfinite(factors) & (factors > 0)
        if table.qualifiers[title] is Role.FACTOR and _is_converted(table, stated, factors):
            table.header_warning(
                title,
                f"{quote(title)} is not applied: a ledger is kept in the stock unit, and every "
                "quantity is a multiple of it.",
                f"If they are packs all the same, add a column {IN_STOCK_UNIT}.",
            )
            break
        if table.qualifiers[title] is Role.FACTOR or _converts(table, title, factors, known):
            table.notice(f"Quantities were converted to the stock unit by {quote(title)}.")
            for index in np.flatnonzero(~known & (np.nan_to_num(stated) != 0)).tolist():
                problem = "The cell is blank or 0, so the line's quantity counts as it stands."
                table.warn(index, title, problem, "Fill it in.")
            return np.where(known, factors, 1.0)
        del table.qualifiers[title]
        table.header_warning(
            title,
            f"{quote(title)} may be the quantity in the stock unit, or the stock on hand. No "
            "column of units bears out the first, so it is not read.",
            f"If it is the former, name it {IN_STOCK_UNIT}; if not, {SKIP}.",
        )
    return np.ones(len(table))


def _is_converted(table: Table, stated: Floats, factors: Floats) -> bool:
    packs = factors > 1
    ledger = table.spec.lines is Lines.SALES and (stated < 0).sum() > (stated > 0).sum()
    return bool(ledger and packs.any() and not (stated[packs] % factors[packs]).any())


def _converts(table: Table, title: str, factors: Floats, known: Any) -> bool:
    """Whether a column such as `Stock qty` is a conversion: it must go with the quantity, for each
    product and unit.
    """
    if set(header_words(title)) & {"base", "primary", "uom", "unit", "each", "eaches", "ea"}:
        return True
    if np.allclose(factors[known], 1):
        return True
    if not (titles := table.columns_with_role(Role.UNIT)):
        return False
    alike = defaultdict(list)
    products = as_list(
        table.columns.get("component", table.columns.get("product", [""] * len(table)))
    )
    for index in np.flatnonzero(known).tolist():
        alike[products[index], table.unread[titles[0]][index]].append(factors[index])
    odd = 0
    for (_, unit), found in alike.items():
        usual = np.median(found)
        if unit_of(name_text(unit)) == "each":  # a piece is no more than one stock unit
            usual = min(usual, 1.0)
        odd += int((np.abs(np.array(found) / usual - 1) > _WEIGHED).sum())
    return odd <= _ODD_LINES * known.sum()


def warn_of_mixed_units(tables: Iterable[Table]) -> None:
    """Warn unless each product is counted in one unit, in all tables."""
    first: dict[str, tuple[str, str]] = {}  # of each product: a unit, and the table that has it
    for table in tables:
        packages: dict[str, None] = {}
        for title, index, product, unit in _units(table):
            usual, home = first.setdefault(product, (unit, table.spec.name))
            if unit_of(unit) != unit_of(usual):
                where = "elsewhere in this table" if home == table.spec.name else f"in {home}"
                table.warn(
                    index,
                    title,
                    f"{quote(product)} is counted in {quote(unit)}, and {where} in "
                    f"{quote(usual)}. The units are mixed, and nothing is converted.",
                    f"Add a column {IN_STOCK_UNIT}."
                    if table.spec.lines and not table.axis
                    else "Convert the figures, so that each product has one unit in all tables.",
                )
            elif is_package(unit) and home == table.spec.name:
                packages[quote(unit)] = None
        if packages and table.spec.lines:
            table.notice(f"Stock and costs are taken to be counted in {join_names(packages)} too.")


def _units(table: Table) -> Iterator[tuple[str, int, str, str]]:
    """Each column's distinct products and units, with the first row that has them."""
    products = table.column("component" if "component" in table.columns else "product")
    converted = any(role in _CONVERTING for role in table.qualifiers.values())
    # Beside its stock unit, a product's own row may give the unit that it is bought in.
    described = not table.spec.lines and table.columns_with_role(Role.STOCK_UNIT)
    roles = (Role.STOCK_UNIT,) if converted or described else (Role.STOCK_UNIT, Role.UNIT)
    for title in (title for role in roles for title in table.columns_with_role(role)):
        rows: dict[tuple[str, Any], int] = {}
        for index, pair in enumerate(zip(products, table.unread[title], strict=True)):
            rows.setdefault(pair, index)
        for (product, unit), index in rows.items():
            if product and unit != "":
                yield title, index, product, name_text(unit)
