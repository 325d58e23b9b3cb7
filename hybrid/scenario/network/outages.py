"""The outages table: what is closed when, and what fails by chance."""

from collections import defaultdict
from typing import Literal

from hybrid.core.wording import join_names
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row
from sim_models.network.model import Network, Outage

_Kind = Literal["site", "lane", "resource"]
_HOMES: dict[_Kind, str] = {"site": "stocks", "lane": "lanes", "resource": "resources"}


def read_outages(
    reading: Reading, network: Network, horizon: Horizon, all_routes: bool = True
) -> tuple[Outage, ...]:
    """Read the table. `all_routes` is False if a fault may have cost the network a route."""
    table = reading["outages"]
    if not len(table) or table.spoiled - table.columns.keys():
        return ()
    table.check_key((*_HOMES, "period"))  # as typed: the days of a holiday may share a period
    routes = _routes_stopped(network)
    closed: dict[tuple[_Kind, str], set[int]] = defaultdict(set)
    outages = []
    for row in horizon.rows_in_periods(table, with_past=True):
        if not (row.sound and (kind := _kind(row)) and _says_when(row) and all_routes):
            continue
        if not reading.refers(row, kind, routes[kind], _HOMES[kind]):
            continue
        if not (stopped := routes[kind][row[kind]]):
            problem = f"Nothing is shipped from {quote(row[kind])}, or made there."
            row.warn(kind, problem, "The row has no effect. To stop deliveries, name their lane.")
        elif row["chance"]:
            outages.append(Outage(kind, row[kind], tuple(stopped), **row.fields(Outage)))
        elif row.given("period") and row["period"] < 1:
            table.notice("Closures before the first period are over, and are left out.")
        elif row.given("period") and row["period"] <= horizon.planned:
            closed[kind, row[kind]].add(row["period"] - 1)
    for (kind, name), periods in closed.items():
        outages.append(Outage(kind, name, tuple(routes[kind][name]), tuple(sorted(periods))))
    return tuple(outages)


def _routes_stopped(network: Network) -> dict[_Kind, dict[str, list[int]]]:
    """For each site, lane name and resource, the routes that release from or through it."""
    sites: dict[str, list[int]] = {site.name: [] for site in network.sites}
    lanes: dict[str, list[int]] = {lane.name: [] for lane in network.lanes}
    resources: dict[str, list[int]] = {resource.name: [] for resource in network.resources}
    for number, route in enumerate(network.routes):
        if route.lane is None:
            sites[network.stocks[route.stock].site].append(number)
        else:
            sites[network.lanes[route.lane].origin].append(number)
            lanes[route.name].append(number)
        for load in route.loads:
            resources[network.resources[load.resource].name].append(number)
    return {"site": sites, "lane": lanes, "resource": resources}


def _kind(row: Row) -> _Kind | None:
    given = [kind for kind in _HOMES if row.given(kind)]
    if len(given) == 1:
        return given[0]
    problem = (
        f"The row names {join_names(f'a {kind}' for kind in given) or 'nothing that is down'}."
    )
    remedy = "Fill one of site, lane and resource in each row."
    row.fault(given[-1] if given else "site", problem, remedy)
    return None


def _says_when(row: Row) -> bool:
    given = [column for column in ("period", "chance", "duration") if row.given(column)]
    if given in (["period"], ["chance", "duration"]):
        return True
    problem = (
        f"The row has {join_names(given) or 'no period'}{' alone' if len(given) == 1 else ''}."
    )
    remedy = "For a closure, give a row for each period; for failures, give chance and duration."
    row.fault(given[-1] if given else "period", problem, remedy)
    return False
