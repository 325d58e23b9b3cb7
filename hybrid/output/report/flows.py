"""The network drawn with its flows, as coarsely as its size calls for."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from hybrid.core.wording import count_noun
from hybrid.output.report import plots
from hybrid.output.report.elements import Chart, Drawing
from hybrid.output.text.figures import capitalize, number
from sim_models.arrays import Floats
from sim_models.network.model import Network

Node = tuple[Hashable, str]  # what tells it apart, and its label
# From a stock to a stock, or to its customers: the width to draw, and the units moved.
Links = Mapping[tuple[int, int | None], Floats]

_CUSTOMERS: Node = (None, "Customers")
_SHIPPED, _USED, _WANTED = "rgba(59,125,196,.3)", "rgba(217,130,43,.3)", "rgba(46,155,122,.3)"
_KEY = {
    _SHIPPED: "blue is shipped",
    _USED: "orange goes into production",
    _WANTED: "green is customers' demand",
}
_MOST_SITES = 24
_MOST_IN_A_TIER = 9
_MOST_NODES = 60


def network_chart(network: Network, flows: pd.DataFrame, service: pd.DataFrame) -> Chart:
    moved = _stock_links(network, flows, service)
    tiers = _stocks_by_tier(network, moved)
    views = [_view(network, moved, tiers, "By stock")] if moved else []
    sites: list[Node] = [(stock.site, stock.site) for stock in network.stocks]
    sums_up = 1 < len(network.sites) <= _MOST_SITES and len(set(sites)) < len(sites)
    if moved and sums_up and _runs_one_way(moved, sites):
        views.insert(0, _view(network, moved, sites, "By site"))
    note = "Widths are in units of the end products; point at a flow for its own mean units."
    if network.transfers:
        note += " Lanes that rebalance are left out."
    widest = max(
        Counter(depth for depth, _ in set(zip(network.stock_depth, tiers, strict=True))).values()
    )
    return Chart(
        "Flows through the network",
        views,
        note,
        picks="Detail",
        height=min(170 + 36 * widest, 400),
    )


def _stock_links(network: Network, flows: pd.DataFrame, service: pd.DataFrame) -> Links:
    """The links. Components share the width of what they go into, or screws would dwarf all."""
    released = flows.groupby(["site", "product", "route"])["released"].sum().to_dict()
    demand = service.set_index(["site", "product"])["demand"].to_dict()
    moved: defaultdict[tuple[int, int | None], Floats] = defaultdict(lambda: np.zeros(2))
    leaving = np.zeros((len(network.stocks), 2))
    for index in sorted(range(len(network.stocks)), key=lambda n: -network.stock_depth[n]):
        stock = network.stocks[index]
        moved[index, None] += demand.get((stock.site, stock.product), 0.0)
        width, units = leaving[index] + moved[index, None]
        scale = width / units if units else 1.0
        for route in network.routes_into[index]:
            inputs = network.routes[route].inputs
            amount = released.get(network.route_key(route), 0.0)
            parts = sum(each for _, each in inputs) or 1.0
            for source, each in inputs:
                flow = amount * each * np.array([scale / parts, 1.0])
                moved[source, index] += flow
                leaving[source] += flow
    return {ends: flow for ends, flow in moved.items() if flow[0] > 0}


def _stocks_by_tier(network: Network, moved: Links) -> list[Node]:
    """Each stock's node: its own if it is among the busiest of its depth, else one for the rest."""
    throughput: defaultdict[int | None, float] = defaultdict(float)
    for ends, (width, _) in moved.items():
        for end in ends:
            throughput[end] += width
    tiers: defaultdict[int, list[int]] = defaultdict(list)
    for index in sorted(range(len(network.stocks)), key=lambda n: -throughput[n]):
        tiers[network.stock_depth[index]].append(index)
    room = max(min(_MOST_IN_A_TIER, _MOST_NODES // len(tiers)), 2)
    nodes: dict[int, Node] = {}
    for depth, members in tiers.items():
        own = len(members) if len(members) <= room else room // 2
        for index in members[:own]:
            stock = network.stocks[index]
            where = f" at {stock.site}" if len(network.sites) > 1 else ""
            nodes[index] = (index, stock.product + where)
        rest = (("rest", depth), count_noun(len(members) - own, "other stock"))
        nodes |= dict.fromkeys(members[own:], rest)
    return [nodes[index] for index in range(len(network.stocks))]


def _runs_one_way(moved: Links, nodes: list[Node]) -> bool:
    """Whether the nodes can be drawn from left to right: not if sites supply each other."""
    order: TopologicalSorter[Node] = TopologicalSorter()
    for source, target in moved:
        if target is not None and nodes[source] != nodes[target]:
            order.add(nodes[target], nodes[source])
    try:
        order.prepare()
    except CycleError:
        return False
    return True


def _count_columns(links: Iterable[tuple[Node, Node, str]]) -> int:
    """The number of links on the longest path."""
    sources: defaultdict[Node, list[Node]] = defaultdict(list)
    for source, target, _ in links:
        sources[target].append(source)
    depth: dict[Node, int] = {}
    for node in TopologicalSorter(sources).static_order():
        depth[node] = max((depth[source] + 1 for source in sources.get(node, ())), default=0)
    return max(depth.values(), default=1)


def _view(network: Network, moved: Links, nodes: list[Node], label: str) -> Drawing:
    links: defaultdict[tuple[Node, Node, str], Floats] = defaultdict(lambda: np.zeros(2))
    for (source, target), amount in moved.items():
        if target is None:
            links[nodes[source], _CUSTOMERS, _WANTED] += amount
        elif nodes[source] != nodes[target]:
            made = network.stocks[source].site == network.stocks[target].site
            shade = _USED if made else _SHIPPED
            links[nodes[source], nodes[target], shade] += amount
    drawn = dict.fromkeys(node for link in links for node in link[:2])
    place = {node: index for index, node in enumerate(drawn)}
    trace = {
        "type": "sankey",
        "meta": {"columns": _count_columns(links)},  # which tells the page how long labels can be
        "node": {
            # The customers' label would stand to their left, on top of those of the last stocks.
            "label": ["" if node == _CUSTOMERS else node[1] for node in place],
            "customdata": [name for _, name in place],
            "color": [plots.GREEN if node == _CUSTOMERS else plots.SLATE for node in place],
            "hovertemplate": "%{customdata}<extra></extra>",
            "thickness": 10,
            "pad": 16,
            "line": {"width": 0},
        },
        "link": {
            "source": [place[source] for source, _, _ in links],
            "target": [place[target] for _, target, _ in links],
            "color": [shade for _, _, shade in links],
            "value": [width for width, _ in links.values()],
            "customdata": [number(units) for _, units in links.values()],
            "hovertemplate": "%{source.customdata} → %{target.customdata}<br>%{customdata} units"
            "<extra></extra>",
        },
    }
    key = ", ".join(words for shade, words in _KEY.items() if any(shade in link for link in links))
    return Drawing(
        [trace], {"margin": {"l": 4, "r": 4, "t": 12, "b": 12}}, label, f"{capitalize(key)}."
    )
