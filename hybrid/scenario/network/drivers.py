"""The drivers table, and the prices in history: each driver's value by stock and period."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from hybrid.core.wording import count_noun, join_names
from hybrid.forecasting.averages import carry_forward, ratio
from hybrid.forecasting.drivers import PRICE, UPLIFT, Driver, DriverKind
from hybrid.scenario.common.periods import Horizon, report_no_calendar
from hybrid.scenario.network.directory import Directory, stock_keys
from hybrid.scenario.network.past_rows import distinct
from hybrid.scenario.network.tables.demand import DRIVERS
from hybrid.scenario.parsing.open_columns import unread_texts
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row, Table
from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.model import Stock

MOST_EVENTS = 30  # each takes as much memory and time as several numbers
OTHER_EVENTS = "other events"
_NO_EVENT = (None, "0")
_DOUBTFUL_UPLIFT = 5.0


@dataclass(frozen=True, eq=False)
class DriverRows:
    """The table `drivers` as arrays by row.

    A scope is the stocks that a site and a product name.
    """

    scopes: list[Ints]  # the widest first
    scope: Ints
    first: Ints  # period
    last: Ints
    bounded: Flags  # whether it has an `until`
    values: dict[Driver, Floats]  # NaN where blank

    def of(self, driver: Driver, stocks: Sequence[int], periods: range) -> Floats:
        """[stock, period]: the driver's values; NaN where no row gives one."""
        values = self._lay_out(self.values[driver], stocks, periods)
        if driver == UPLIFT:  # what is not for sale stays so, whatever other rows say
            stopped = np.where(self.values[driver] == -1, -1.0, np.nan)
            return _or_else(self._lay_out(stopped, stocks, periods), values)
        return values

    def prices(self, stocks: Sequence[int], periods: range, invoiced: Floats) -> Floats:
        """[stock, period]: the prices; NaN where the last one holds.

        These rows go before the `invoiced` prices. After an `until`, the earlier price returns.
        """
        prices = self.values[PRICE]
        # Of a scope's prices from before these periods, the latest still holds as they begin.
        early = ~np.isnan(prices) & ~self.bounded & (self.first < periods.start)
        latest = np.full(len(self.scopes), self.first.min())
        np.maximum.at(latest, self.scope[early], self.first[early])
        opening = np.where(early & (self.first == latest[self.scope]), prices, np.nan)
        at_once = replace(self, first=0 * self.first, last=0 * self.last)
        lasting = self._lay_out(np.where(self.bounded, np.nan, prices), stocks, periods)
        passing = self._lay_out(np.where(self.bounded, prices, np.nan), stocks, periods)
        lasting = _or_else(lasting, np.where(np.isnan(passing), invoiced, np.nan))
        lasting[:, :1] = _or_else(lasting[:, :1], at_once._lay_out(opening, stocks, range(1)))
        follows = np.pad(~np.isnan(passing[:, :-1]), ((0, 0), (1, 0)))
        return _or_else(passing, np.where(follows, carry_forward(lasting), lasting))

    def _lay_out(self, values: Floats, stocks: Sequence[int], periods: range) -> Floats:
        """Lay the rows' values out by stock and period.

        A scope's rows for one period are averaged, and a narrower scope overrules a wider.
        """
        rows = np.flatnonzero(~np.isnan(values))
        scopes, scope = np.unique(self.scope[rows], return_inverse=True)
        starts, stops = (
            (ends[rows] - periods.start).clip(0, len(periods))
            for ends in (self.first, self.last + 1)
        )

        def summed(amounts: Floats) -> Floats:
            steps = np.zeros((len(scopes), len(periods) + 1), dtype=np.longdouble)
            np.add.at(steps, (scope, starts), amounts)
            np.subtract.at(steps, (scope, stops), amounts)
            return steps.cumsum(axis=1)[:, :-1].astype(float)

        means = ratio(summed(values[rows]), summed(np.ones(len(rows))), np.nan).round(9)
        places = defaultdict(list)
        for place, stock in enumerate(stocks):
            places[stock].append(place)
        found = np.full((len(stocks), len(periods)), np.nan)
        for number, own in zip(scopes, means, strict=True):
            members = [place for stock in self.scopes[number].tolist() for place in places[stock]]
            found[members] = _or_else(own, found[members])
        return found


def _or_else(values: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def read_drivers(
    table: Table, stocks: Sequence[Stock], directory: Directory, horizon: Horizon, shops: set[str]
) -> DriverRows | None:
    """Read the table; None if it is empty, or can't be read.

    `shops` are the sites that have demand.
    """
    if not (len(table) and table.complete and horizon.sure) or table.spoiled:
        return None
    first = _periods(table, "period", horizon)
    bounded = np.array([cell is not None for cell in table.column("until")])
    last = np.where(bounded, _periods(table, "until", horizon), first)
    if table.spoiled:
        return None
    for index in np.flatnonzero(last < first).tolist():
        problem = "The row ends before it begins."
        table.fault(index, "until", problem, "Give the last period that it includes, or nothing.")
    _warn_of_reach(table, directory, shops)
    _notice_part_periods(table, bounded, horizon)
    own = {column.name for column in DRIVERS.columns}
    columns = {each: each.name for each in (PRICE, UPLIFT) if each.name in table.columns}
    columns |= {
        Driver(DriverKind.NUMBER, name): name for name in sorted(table.columns.keys() - own)
    }
    values = {driver: np.array(table.columns[name], float) for driver, name in columns.items()}
    _warn_of_large_uplifts(table, values.get(UPLIFT, np.zeros(0)))
    values |= _events(table, coming=last > 0)
    values = {driver: each for driver, each in values.items() if not np.isnan(each).all()}
    return DriverRows(*_scopes(table, stocks, directory), first, last, bounded, values)


def _periods(table: Table, column: str, horizon: Horizon) -> Ints:
    """Each row's period in that column; 0 for a blank."""
    cells, firsts, which = distinct(table.column(column))
    for index, cell in zip(firsts, cells, strict=True):
        if isinstance(cell, date) and not horizon.calendar:
            report_no_calendar(table, index, cell, column)
    return np.array([horizon.period(cell or 0, table) for cell in cells], dtype=np.int64)[which]


def _warn_of_reach(table: Table, directory: Directory, shops: set[str]) -> None:
    """Warn where rows would act on more stocks than was meant, or on none."""
    for title, cells in table.unread.items():
        names_sites = any(cell in directory.at for cell in cells)
        column = "site" if names_sites else "product"
        if column not in table.columns and (names_sites or title in unread_texts(table)):
            problem = f"{quote(title)} is not read, so each row holds for every {column}."
            table.header_warning(title, problem, f"If it names the {column}, call it {column}.")
    sites, firsts, _ = distinct(table.column("site"))
    for index, site in zip(firsts, sites, strict=True):
        if shops and site in directory.at and site not in shops:
            problem = f"{quote(site)} has no demand of its own, so its rows have no effect."
            table.warn(index, "site", problem, "Name the site that sells, or leave it blank.")


def _notice_part_periods(table: Table, bounded: Flags, horizon: Horizon) -> None:
    if calendar := horizon.calendar:
        starts = {cell for cell, ends in zip(table.column("period"), bounded, strict=True) if ends}
        days = sorted(cell for cell in starts if isinstance(cell, date))
        if late := [day for day in days if calendar.date_of(calendar.period_of(day)) != day]:
            table.notice(
                f"A row counts in full in each period that it touches, even one from {late[0]}. "
                "For a campaign that straddles two periods, give the two their own event names."
            )


def _warn_of_large_uplifts(table: Table, uplifts: Floats) -> None:
    for index in np.flatnonzero(uplifts >= _DOUBTFUL_UPLIFT).tolist():
        uplift = uplifts[index]
        problem = f"An uplift of {uplift:g} makes demand {1 + uplift:g} times as large."
        table.warn(index, "uplift", problem, f"If you mean {uplift:g} per cent, write {uplift:g}%.")


def _events(table: Table, coming: Flags) -> dict[Driver, Floats]:
    """For each event, 1 in its rows. Letter case doesn't tell events apart."""
    cells, _, which = distinct(table.column("event"))
    spelling = {cell.casefold(): cell for cell in sorted(set(cells) - {*_NO_EVENT}, reverse=True)}
    names = np.array([spelling.get(cell and cell.casefold(), "") for cell in cells], object)[which]
    rows, announced = Counter(names[names != ""]), set(names[coming])
    ranked = sorted(rows, key=lambda name: (name not in announced, -rows[name], name))
    events = {name: names == name for name in ranked[:MOST_EVENTS]}
    if rare := ranked[MOST_EVENTS:]:
        events[OTHER_EVENTS] = np.isin(names, [*rare, OTHER_EVENTS])
        table.notice(
            f"Only {MOST_EVENTS} events are told apart, so {count_noun(len(rare), 'event')} "
            f"count as one, {quote(OTHER_EVENTS)}: {join_names(map(quote, rare))}."
        )
    return {
        Driver(DriverKind.EVENT, name): np.where(events[name], 1.0, np.nan)
        for name in sorted(events)
    }


def _scopes(table: Table, stocks: Sequence[Stock], directory: Directory) -> tuple[list[Ints], Ints]:
    """The stocks of each scope, the widest first; and each row's scope."""
    members: dict[tuple[Any, Any], list[int]] = defaultdict(list)
    for number, stock in enumerate(stocks):
        group = None if stock.group in directory.sites_of else stock.group  # a product's name wins
        for product in {None, group, stock.product}:
            members[None, product].append(number)
            members[stock.site, product].append(number)
    keys, firsts, which = distinct(stock_keys(table))
    for index, key in zip(firsts, keys, strict=True):
        if key not in members:
            _report_unmatched(Row(table, index), directory, known=(None, key[1]) in members)

    def narrowness(number: int) -> tuple[bool, bool, bool]:
        site, product = keys[number]
        return product in directory.sites_of, product is not None, site is not None

    order = sorted(range(len(keys)), key=narrowness)
    return [np.array(members[keys[n]], dtype=np.int64) for n in order], np.argsort(order)[which]


def _report_unmatched(row: Row, directory: Directory, known: bool) -> None:
    """An export may hold more than the scenario does, so this is no fault."""
    site, product = row["site"], row["product"]
    if site is not None and site not in directory.at:
        column, problem = "site", f"There is no site {quote(site)} in stocks."
        guess = directory.suggest(site, directory.at)
    elif known:
        column, problem = "product", f"{quote(product)} is not stocked at {quote(site)}."
        guess = ""
    else:
        column, problem = "product", f"There is no product or group {quote(product)}."
        guess = directory.suggest(product, directory.sites_of)
    if directory.complete:
        row.warn(column, problem, f"{guess}The row has no effect; correct it or delete it.")
