"""The column `price` of history: what each stock's sales fetched in each period."""

import numpy as np

from hybrid.forecasting.averages import ratio
from hybrid.scenario.tables.table import Table
from sim_models.arrays import Floats, Ints

_LIKE_TOTALS = 0.8  # a correlation of price and quantity that unit prices don't have
_FEWEST_LINES = 10  # that can show it


def mean_prices(table: Table, rows: Ints, cells: Ints, shape: tuple[int, ...]) -> Floats | None:
    """[series, period]: the prices, averaged by quantity; NaN where none is given.

    `cells` places each of the `rows`.
    """
    if "price" not in table.columns:
        return None
    prices, quantities = (np.array(table.columns[c], float)[rows] for c in ("price", "quantity"))
    priced = (prices > 0) & (quantities >= 0)
    if not priced.any():
        return None
    cells, prices, quantities = cells[priced], prices[priced], quantities[priced]
    sold = quantities > 0
    if _rise_together(cells[sold] // shape[1], np.log(prices[sold]), np.log(quantities[sold])):
        table.header_warning(
            "price",
            "The price rises with the quantity, like a line's total, so it is not used.",
            "Give the price of one unit; or start the column's name with 'note'.",
        )
        return None
    weights = quantities + 1e-9  # a period that sold nothing has a price too
    paid, units = (np.bincount(cells, each, np.prod(shape)) for each in (weights * prices, weights))
    return ratio(paid, units, np.nan).reshape(shape).round(9)


def _rise_together(series: Ints, prices: Floats, quantities: Floats) -> bool:
    """Whether price and quantity, both as logarithms, rise together within each series."""
    counts = np.bincount(series)
    price, quantity = (
        v - ratio(np.bincount(series, v), counts)[series] for v in (prices, quantities)
    )
    together = price @ quantity
    correlated = together > _LIKE_TOTALS * np.sqrt((price @ price) * (quantity @ quantity))
    return len(series) >= _FEWEST_LINES and bool(correlated and together > quantity @ quantity / 2)
