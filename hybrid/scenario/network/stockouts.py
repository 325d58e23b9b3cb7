"""When shelves were empty: the column `in_stock` of history, or the table of that name."""

import numpy as np

from hybrid.core.wording import join_names
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.past_rows import PastRows, past_rows
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.table import Table
from sim_models.arrays import Flags, Floats, Ints

MOSTLY = 0.5  # of a period; empty for that long, it says too little about demand


def empty_shelves(
    reading: Reading,
    directory: Directory,
    horizon: Horizon,
    sold: PastRows,
    stocks: Ints,
    first: int,
    sales: Floats,
) -> tuple[Floats, Flags]:
    """Demand, and whether the shelf was mostly stocked; as `sales`, by stock and from `first` on.

    Where it was empty for only a few days, the period's other days stand for those.
    """

    def summed(rows: PastRows, chosen: Flags | Ints, amounts: Floats | float) -> Floats:
        stock, column = rows.stock[chosen], rows.period[chosen] - first
        inside = np.isin(stock, stocks) & (column >= 0) & (column < sales.shape[1])
        cells = np.searchsorted(stocks, stock[inside]), column[inside]
        sums = np.zeros(sales.shape)
        np.add.at(sums, cells, np.broadcast_to(amounts, inside.shape)[inside])
        return sums

    share_empty, on_empty_days = np.zeros(sales.shape), np.zeros(len(sold.stock), dtype=bool)
    for table, rows in _sources(reading, directory, horizon, sold):
        empty = np.flatnonzero(np.array([cell is False for cell in table.column("in_stock")]))
        entries, once = np.unique(rows.entry[empty], return_index=True)
        share = rows.step / horizon.period_days if rows.step and horizon.period_days else 1.0
        share_empty = np.maximum(share_empty, summed(rows, empty[once], share))
        if rows.step == sold.step:
            on_empty_days |= np.isin(sold.entry, entries)
    in_stock = share_empty < MOSTLY
    if not (partly := in_stock & (share_empty > 0)).any():
        return sales, in_stock
    quantities = np.array(reading["history"].columns["quantity"], dtype=float)
    stocked = sales - summed(sold, on_empty_days, quantities[on_empty_days])
    scaled = stocked / (1 - share_empty.clip(max=MOSTLY))
    scaled = np.where(sales % 1 == 0, scaled.round(), scaled)
    return np.where(partly, np.maximum(scaled, sales), sales), in_stock


def _sources(
    reading: Reading, directory: Directory, horizon: Horizon, sold: PastRows
) -> list[tuple[Table, PastRows]]:
    history, table = reading["history"], reading["in_stock"]
    sources = [(history, sold)] if "in_stock" in history.columns else []
    if rows := past_rows(table, reading, directory, horizon):
        if "in_stock" not in {*table.columns, *table.spoiled}:
            remedy = "Add it, with yes or no; or give a column for each period or product."
            table.header_fault("in_stock", "The column in_stock is missing.", remedy)
        if rows.foreign:
            table.notice(f"Left out, as they are not in stocks: {join_names(rows.foreign)}.")
        sources.append((table, rows))
    return sources
