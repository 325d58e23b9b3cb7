"""Which lanes move only surplus: those that say so, and those that would close a circle."""

from collections import defaultdict
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from hybrid.core.wording import join_names
from hybrid.scenario.network.routes import Routes
from hybrid.scenario.tables.table import Row
from sim_models.network.model import Lane, Route

_Graph = defaultdict[int, set[int]]  # for each stock, those that it supplies


def with_rebalancing(lanes: tuple[Lane, ...], routes: Routes) -> tuple[Lane, ...]:
    rows: dict[int, Row] = {}
    carried: defaultdict[int | None, list[Route]] = defaultdict(list)
    for route, row in zip(routes.routes, routes.rows, strict=True):
        carried[route.lane].append(route)
        if route.lane is not None:
            rows[route.lane] = row
    said = {lane: _read_rebalance(row, carried[lane], routes) for lane, row in rows.items()}
    graph: _Graph = defaultdict(set)
    for lane in (None, *(lane for lane in said if said[lane] is False)):
        _link(graph, carried[lane])
    closing, blank = [], [lane for lane in said if said[lane] is None]
    for lane in blank if _has_circles(routes.routes) else ():
        if any(_leads(graph, route.stock, route.inputs[0][0]) for route in carried[lane]):
            closing.append(lane)
        else:
            _link(graph, carried[lane])
    if closing:
        names = join_names(f"{lanes[lane].name} (row {rows[lane].number})" for lane in closing)
        rows[closing[0]].table.notice(
            f"These lanes would close a circle, so they rebalance, and move only surplus: {names}."
        )
    rebalancing = {*closing, *(lane for lane in said if said[lane])}
    for lane in sorted(rebalancing):
        if lanes[lane].min_order_value:
            problem = "A lane that rebalances moves only surplus, so it cannot keep to a minimum."
            rows[lane].fault("min_order_value", problem, "Clear it, or make rebalance no.")
    return tuple(replace(lane, rebalance=n in rebalancing) for n, lane in enumerate(lanes))


def _read_rebalance(row: Row, carried: list[Route], routes: Routes) -> bool | None:
    """Whether the row says that its lane rebalances.

    One from or to a vendor never does, nor one that ends where it begins.
    """
    if any(routes.stocks[end].vendor for r in carried for end in (r.stock, r.inputs[0][0])):
        if row["rebalance"]:
            problem = "An outside vendor neither has nor takes a surplus, so this has no effect."
            row.warn("rebalance", problem, "Clear the cell.")
        return False
    return False if row["origin"] == row["destination"] else row["rebalance"]


def _link(graph: _Graph, routes: list[Route]) -> None:
    for route in routes:
        for source, _ in route.inputs:
            graph[source].add(route.stock)


def _has_circles(routes: list[Route]) -> bool:
    graph: _Graph = defaultdict(set)
    _link(graph, routes)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError:
        return True
    return False


def _leads(graph: _Graph, start: int, goal: int) -> bool:
    reached, waiting = {start}, [start]
    for stock in waiting:
        waiting += graph[stock] - reached
        reached |= graph[stock]
    return goal in reached
