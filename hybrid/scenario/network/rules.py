"""From a `rules` table to Rules. Whole columns at a time: the loops do this in every iteration."""

from dataclasses import replace

import numpy as np

from hybrid.core.wording import join_names
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.parsing.names import match_names
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row, Table
from sim_models.arrays import Floats, Ints
from sim_models.network.model import Network
from sim_models.network.rules import COLUMNS, SHARE, Rules

_FORMS = (
    ("quantity",),
    ("reorder_point", "quantity"),
    ("order_up_to",),
    ("order_up_to", "max_order"),
    ("reorder_point", "order_up_to"),
    ("reorder_point", "order_up_to", "max_order"),
    ("cover_periods", "average_periods"),
    ("cover_periods", "average_periods", "max_order"),
)
_FORM_COLUMNS = tuple(dict.fromkeys(column for form in _FORMS for column in form))
_VALID = [0, *(sum(1 << _FORM_COLUMNS.index(column) for column in form) for form in _FORMS)]
_LIKELY_PER_CENT = 10  # a share this large was probably meant as a percentage
NO_ROUTE = -1


def build_rules(table: Table, network: Network, horizon: Horizon) -> Rules:
    """Make the rules of a table. Faults are left in its findings."""
    table, routes = routes_by_period(_with_dates(table, horizon), network, horizon)
    cells, periods = read_rule_cells(table), _periods(table)
    rules = Rules.blank(network)
    undated = (routes != NO_ROUTE) & (periods == 0)
    dated = (routes != NO_ROUTE) & (periods > 0) & (periods <= network.periods)
    rules.cells[routes[undated]] = cells[undated, np.newaxis]
    rules.cells[routes[dated], periods[dated] - 1] = cells[dated]
    if horizon.run_out:
        silent = np.ones(rules.cells.shape[:2], dtype=bool)
        silent[routes[undated]] = silent[routes[dated], periods[dated] - 1] = False
        reported = Rules(rules.cells[:, : horizon.periods])
        rules.cells[silent] = reported.carried_on(network.periods).cells[silent]
    return rules


def routes_by_period(table: Table, network: Network, horizon: Horizon) -> tuple[Table, Ints]:
    """The rows that count, of a table with one for each route and period; and their routes."""
    directory = Directory((stock.site, stock.product) for stock in network.stocks)
    match_names(table, "site", set(directory.at))
    match_names(table, "product", set(directory.sites_of))
    match_names(table, "route", {route.name for route in network.routes})
    table = horizon.rows_in_periods(table)
    routes = _routes(table, network, directory)
    _check_repeats(table, routes, np.unique(_periods(table), return_inverse=True)[1])
    return table, routes


def _periods(table: Table) -> Ints:
    """Each row's period; 0 where there is none."""
    return np.nan_to_num(np.array(table.column("period"), dtype=float)).astype(np.int64)


def _with_dates(table: Table, horizon: Horizon) -> Table:
    """The table with its dates taken in: one beside a period must lie in it, and one alone gives
    the period.
    """
    if "date" not in table.columns:
        return table
    pairs = list(zip(table.column("period"), table.column("date"), strict=True))
    for cell, day in dict.fromkeys(pairs) if horizon.calendar and horizon.sure else ():
        if cell is None or day is None or table.spoiled & {"period", "date"}:
            continue
        if (period := horizon.period(cell, table)) != (found := horizon.period(day, table)):
            place = f"in period {found} here" if found > 0 else "before the start_date"
            table.fault(
                pairs.index((cell, day)),
                "date",
                f"The rules are for other dates: {day} is in their period {period}, but {place}.",
                "To move a run's rules to these dates, use `hybrid run --start RUN`. To apply "
                "them by their period numbers all the same, delete the column date.",
            )
            break
    periods = [day if cell is None else cell for cell, day in pairs]
    return replace(table, columns=table.columns | {"period": periods})


def read_rule_cells(table: Table) -> Floats:
    """Check that each row's cells make a rule, and return them as [row, column]."""
    cells = np.full((len(table), len(COLUMNS)), np.nan)
    for at, column in enumerate(COLUMNS):
        if column in table.columns:
            cells[:, at] = np.array(table.columns[column], dtype=float)
    cells[np.isnan(cells[:, SHARE]), SHARE] = 1.0
    if table.spoiled & set(COLUMNS) - table.columns.keys():
        return cells  # a misspelt column would make every row look wrong
    has = {column: ~np.isnan(cells[:, at]) for at, column in enumerate(COLUMNS)}
    filled = np.sum([has[column] * (1 << at) for at, column in enumerate(_FORM_COLUMNS)], axis=0)
    for index in np.flatnonzero(~np.isin(filled, _VALID)).tolist():
        given = [name for name in COLUMNS if name in _FORM_COLUMNS and has[name][index]]
        table.fault(
            index,
            given[-1],
            f"{join_names(given)} {'together' if len(given) > 1 else 'alone'} is not a rule.",
            "Fill quantity or order_up_to, with or without reorder_point; or cover_periods and "
            "average_periods. max_order goes with any of these but quantity.",
        )
    fills = has["fill_level"]
    can_join = fills | (has["reorder_point"] & has["order_up_to"])
    for index in np.flatnonzero(has["can_order_point"] & ~can_join).tolist():
        problem = "can_order_point has no level to order up to."
        remedy = "Give reorder_point and order_up_to, or fill_level; or clear this cell."
        table.fault(index, "can_order_point", problem, remedy)
    for index in np.flatnonzero((filled == 0) & ~fills).tolist():
        problem = "The row has no level or quantity, so it orders nothing."
        table.warn(index, None, problem, "Fill in a rule, or a quantity of 0 if that is meant.")
    for index in np.flatnonzero(cells[:, SHARE] >= _LIKELY_PER_CENT).tolist():
        problem = f"A share of {cells[index, SHARE]:g} multiplies each order by that much."
        table.warn(index, "share", problem, "For a percentage, write 60% or 0.6.")
    return cells


def _routes(table: Table, network: Network, directory: Directory) -> Ints:
    known = {network.route_key(route): route for route in range(len(network.routes))}
    known |= {
        (*directory.keys[stock], None): routes[0]  # type: ignore[misc]
        for stock, routes in enumerate(network.all_routes_into)
        if len(routes) == 1
    }

    def look_up() -> Ints:
        keys = zip(*map(table.column, ("site", "product", "route")), strict=True)
        return np.array([known.get(key, NO_ROUTE) for key in keys], dtype=np.int64)

    if NO_ROUTE in (routes := look_up()):
        directory.respell(table, "site", "product")
        routes = look_up()
    for index in np.flatnonzero(routes == NO_ROUTE).tolist():
        _report_no_route(Row(table, index), network, directory)
    return routes


def _report_no_route(row: Row, network: Network, directory: Directory) -> None:
    if (stock := directory.stock(row)) is None:
        return
    names = [network.routes[route].name for route in network.all_routes_into[stock]]
    offer = f"Write {join_names(map(quote, names), 'or')}."
    if not names:
        problem = f"No route leads into {directory.label(stock)}, so it can't order."
        row.fault("product", problem, "Add a lane or a process for it, or delete the row.")
    elif row.given("route"):
        problem = f"There is no route {quote(row['route'])} into {directory.label(stock)}."
        row.fault("route", problem, directory.suggest(row["route"], names) + offer)
    elif "route" not in row.table.spoiled:
        row.fault("route", f"{directory.label(stock)} has several routes.", offer)


def _check_repeats(table: Table, routes: Ints, period_ranks: Ints) -> None:
    keys = routes * len(table) + period_ranks
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    repeats = (first[group] != np.arange(len(table))) & (routes != NO_ROUTE)
    for index in np.flatnonzero(repeats).tolist():
        if Row(table, index).sound and "period" not in table.spoiled:
            table.report_repeat(index, first[group[index]], ("site", "product", "route", "period"))
