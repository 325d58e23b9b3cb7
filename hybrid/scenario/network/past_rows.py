"""The stock and period of each row of `history` or `in_stock`."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from hybrid.core.wording import join_names
from hybrid.scenario.common.periods import Horizon, report_no_calendar
from hybrid.scenario.network.directory import Directory, stock_keys
from hybrid.scenario.network.likes import likes_of
from hybrid.scenario.tables.dates import Month, year_and_count
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row, Table
from sim_models.arrays import Flags, Ints

NO_STOCK = -1


@dataclass(frozen=True, eq=False)
class PastRows:
    """What each row is about, as arrays by row."""

    stock: Ints
    period: Ints
    day: Ints  # its date's ordinal; 0 if it has a period's number
    foreign: list[str]  # what the rows name, and the scenario lacks

    @cached_property
    def past(self) -> Flags:
        return self.period <= 0

    @property
    def late(self) -> Flags:
        return ~self.past & (self.day > 0)

    @cached_property
    def counts(self) -> Flags:
        return self.past & (self.stock != NO_STOCK)

    @property
    def dated(self) -> bool:
        return bool(self.day[self.past].all())

    @cached_property
    def dates(self) -> list[date]:
        return [date.fromordinal(day) for day in np.unique(self.day[self.past]).tolist() if day]

    @property
    def step(self) -> int | None:
        """The days that a row stands for, if the dates show that."""
        gaps = ((later - day).days for day, later in pairwise(self.dates))
        return min(gaps, default=None) if self.dated else None

    @cached_property
    def entry(self) -> Ints:
        """A number for each stock and date, or stock and period."""
        return self.stock * 2**32 + np.where(self.day > 0, self.day, self.period)

    @property
    def repeated(self) -> bool:
        return bool((np.diff(np.sort(self.entry[self.counts])) == 0).any())


def past_rows(
    table: Table, reading: Reading, directory: Directory, horizon: Horizon
) -> PastRows | None:
    """Place the table's rows; None if it is empty, or can't be read."""
    if not horizon.sure or "period" in table.spoiled:
        table.complete = False
    if not (len(table) and table.complete):
        return None
    cells, firsts, which = distinct(table.columns["period"])
    times = [
        _time(Row(table, index), cell, horizon) for index, cell in zip(firsts, cells, strict=True)
    ]
    period, day = np.array(times, dtype=np.int64)[which].T
    stock, foreign = _stocks(table, _selling_stocks(reading), directory)
    return PastRows(stock, period, day, foreign)


def distinct(cells: Iterable[Hashable]) -> tuple[list[Any], list[int], Ints]:
    """The distinct cells, the first row that has each, and which of them each row has."""
    numbers: dict[Hashable, int] = {}
    which = np.array([numbers.setdefault(cell, len(numbers)) for cell in cells], dtype=np.int64)
    return list(numbers), np.unique(which, return_index=True)[1].tolist(), which


def _time(row: Row, cell: Any, horizon: Horizon) -> tuple[int, int]:
    """The period and the day."""
    day = horizon.day(cell, row.table)
    if isinstance(day, Month) and horizon.calendar and not horizon.calendar.monthly:
        row.fault(
            "period",
            f"{day:%Y-%m} is a month, and the periods are not.",
            "Give every row a day. Months alone will do too, if there are two or more and the "
            "periods are under 28 days.",
        )
    elif day and horizon.calendar:
        return horizon.calendar.period_of(day), day.toordinal()
    elif day:
        report_no_calendar(row.table, row.index, day)
    elif cell > 0:
        problem = f"Period {cell} is not in the past."
        remedy = "Count back from 0: 0, -1, -2; or give dates."
        if year_and_count(str(cell)):
            remedy = "If it is a year and a week or month, set start_date and period_length."
        row.fault("period", problem, remedy)
    else:
        return cell, 0
    row.table.complete = False
    return 1, 0


def _selling_stocks(reading: Reading) -> set[tuple[str, str]]:
    """The stocks with demand. A predecessor without any is taken to sell where its heir does."""
    selling, likes = set(stock_keys(reading["demand"])), likes_of(reading)
    gone = set(likes.values()) - {product for _, product in selling}
    return selling | {(site, likes[heir]) for site, heir in selling if likes.get(heir) in gone}


def _stocks(
    table: Table, selling: set[tuple[str, str]], directory: Directory
) -> tuple[Ints, list[str]]:
    """Each row's stock. An export may hold products that the scenario doesn't."""
    keys, firsts, which = distinct(stock_keys(table))
    unclaimed = set(directory.sites_of) - {product for _, product in keys}
    stocks = []
    foreign: dict[str, None] = {}
    for index, (site, product) in zip(firsts, keys, strict=True):
        row, stock = Row(table, index), None
        if product not in directory.sites_of:
            foreign[quote(product)] = None
            if table.spec.name == "history" and directory.suggest.slip(product, unclaimed):
                problem = f"There is no product {quote(product)} in stocks."
                directory.report_unused(row, "product", unclaimed, problem)
        elif site is None:
            stock = _only_seller(row, directory, selling)
        elif (stock := directory.find(site, product)) is None and directory.has_site(row, "site"):
            foreign[f"{quote(product)} at {quote(site)}"] = None
        stocks.append(NO_STOCK if stock is None else stock)
    return np.array(stocks, dtype=np.int64)[which], list(foreign)


def _only_seller(row: Row, directory: Directory, selling: set[tuple[str, str]]) -> int | None:
    product = row["product"]
    stocked = directory.sites_of[product]
    sites = [site for site in stocked if (site, product) in selling] or stocked
    if len(sites) == 1:
        return directory.find(sites[0], product)
    problem = (
        f"The sales of {quote(product)} may be those of {join_names(map(quote, sites), 'or')}."
    )
    if (sites[0], product) in selling:
        row.fault("site", problem, "Give the site, in a column called site.")
        row.table.complete = False
    else:
        row.warn("site", problem, "They are left out: give the site, or a row in demand.")
    return None
