"""The network drawn with its flows, as coarsely as its size calls for."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from graphlib import CycleError, TopologicalSorter

import pandas as pd

from hybrid.display.figures import counted
from hybrid.report import plots
from hybrid.report.parts import Chart, View
from sim_models.network.model import Network

Node = tuple[Hashable, str]  # what tells it apart, and its label
Flows = Mapping[tuple[int, int | None], float]  # from a stock to a stock, or to its customers

_CUSTOMERS: Node = (None, "Customers")
_MOST_SITES = 24
_MOST_IN_A_TIER = 9
_MOST_NODES = 60


def network_chart(network: Network, flows: pd.DataFrame, service: pd.DataFrame) -> Chart:
    moved = _between_stocks(network, flows, service)
    tiers = _stocks_by_tier(network, moved)
    views = [_view(network, moved, tiers, "By stock")] if moved else []
    sites: list[Node] = [(stock.site, stock.site) for stock in network.stocks]
    if moved and 1 < len(network.sites) <= _MOST_SITES and len(set(sites)) < len(sites):
        views[:0] = [_view(network, moved, sites, "By site")] * _runs_one_way(moved, sites)
    deepest = max(network.stock_depth, default=0)
    widest = max(
        Counter(depth for depth, _ in set(zip(network.stock_depth, tiers, strict=True))).values()
    )
    return Chart(
        "Flows through the network",
        views,
        "Mean units over the horizon. Blue is shipped, orange goes into production, "
        "green is customers' demand.",
        picks="Detail",
        height=min(170 + 36 * widest, 460),
        least_width=min(130 * (deepest + 2), 1000),
    )


def _between_stocks(network: Network, flows: pd.DataFrame, service: pd.DataFrame) -> Flows:
    released = flows.groupby(["site", "product", "route"])["released"].sum().to_dict()
    demand = service.set_index(["site", "product"])["demand"].to_dict()
    moved: defaultdict[tuple[int, int | None], float] = defaultdict(float)
    for number, route in enumerate(network.routes):
        for source, each in route.inputs:
            moved[source, route.stock] += each * released.get(network.route_key(number), 0.0)
    for number, stock in enumerate(network.stocks):
        moved[number, None] = demand.get((stock.site, stock.product), 0.0)
    return {ends: amount for ends, amount in moved.items() if amount > 0}


def _stocks_by_tier(network: Network, moved: Flows) -> list[Node]:
    """Each stock's node: its own if it is among the busiest of its depth, else one for the rest."""
    throughput: defaultdict[int | None, float] = defaultdict(float)
    for ends, amount in moved.items():
        for end in ends:
            throughput[end] += amount
    tiers: defaultdict[int, list[int]] = defaultdict(list)
    for number in sorted(range(len(network.stocks)), key=lambda n: -throughput[n]):
        tiers[network.stock_depth[number]].append(number)
    room = max(min(_MOST_IN_A_TIER, _MOST_NODES // len(tiers)), 2)
    nodes: dict[int, Node] = {}
    for depth, members in tiers.items():
        own = len(members) if len(members) <= room else room // 2
        for number in members[:own]:
            stock = network.stocks[number]
            where = f" at {stock.site}" if len(network.sites) > 1 else ""
            nodes[number] = (number, stock.product + where)
        rest = (("rest", depth), counted(len(members) - own, "other stock"))
        nodes |= dict.fromkeys(members[own:], rest)
    return [nodes[number] for number in range(len(network.stocks))]


def _runs_one_way(moved: Flows, nodes: list[Node]) -> bool:
    """Sites that supply each other can't be drawn from left to right."""
    order: TopologicalSorter[Node] = TopologicalSorter()
    for source, target in moved:
        if target is not None and nodes[source] != nodes[target]:
            order.add(nodes[target], nodes[source])
    try:
        order.prepare()
    except CycleError:
        return False
    return True


def _view(network: Network, moved: Flows, nodes: list[Node], label: str) -> View:
    links: defaultdict[tuple[Node, Node, str], float] = defaultdict(float)
    for (source, target), amount in moved.items():
        if target is None:
            links[nodes[source], _CUSTOMERS, "rgba(46,139,111,0.28)"] += amount
        elif nodes[source] != nodes[target]:
            made = network.stocks[source].site == network.stocks[target].site
            shade = "rgba(217,130,43,0.28)" if made else "rgba(37,99,168,0.22)"
            links[nodes[source], nodes[target], shade] += amount
    drawn = dict.fromkeys(node for link in links for node in link[:2])
    place = {node: number for number, node in enumerate(drawn)}
    trace = {
        "type": "sankey",
        "valueformat": plots.AMOUNT,
        "textfont": {"size": 12, "shadow": "0 0 3px white, 0 0 3px white"},
        "node": {
            "label": [plots.text(name, 30) for _, name in place],
            "color": [plots.GREEN if node == _CUSTOMERS else "#1f3a5f" for node in place],
            "thickness": 10,
            "pad": 16,
            "line": {"width": 0},
        },
        "link": {
            "source": [place[source] for source, _, _ in links],
            "target": [place[target] for _, target, _ in links],
            "color": [shade for _, _, shade in links],
            "value": plots.rounded(links.values()),
            "hovertemplate": "%{source.label} → %{target.label}",
        },
    }
    return View([trace], {"margin": {"l": 4, "r": 4, "t": 12, "b": 12}}, label)
