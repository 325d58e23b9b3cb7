"""The records of a single replication: the bank's ledger, the trucks' manifest and the trace."""

import math

import pandas as pd

from hybrid.replications import Block
from hybrid.systems.network.details.frames import stock_names
from sim_models.network.functions import Functions
from sim_models.network.ledger import LedgerEntry
from sim_models.network.manifest import Cargo, convoys
from sim_models.network.model import Network
from sim_models.network.modules.world import TraceEvent
from sim_models.network.observations import Observations
from sim_models.network.rules import Rules
from sim_models.network.simulation import trace

_MOST_SINGLE_TRUCKS = 50_000
_DECIMALS = 9  # pallets of 1/85 leave float error in what are whole numbers


def ledger_table(network: Network, entries: list[LedgerEntry]) -> pd.DataFrame:
    return _add_names(network, pd.DataFrame(entries, columns=LedgerEntry._fields).round(_DECIMALS))


def manifest_table(network: Network, seen: Observations) -> pd.DataFrame:
    """A row for each truck; or, if there are very many, for each run of trucks that are alike."""
    rows = pd.DataFrame([_cargo_row(network, cargo) for cargo in convoys(network, seen)])
    if len(rows) and sum(rows["trucks"].tolist()) <= _MOST_SINGLE_TRUCKS:
        rows = rows.loc[rows.index.repeat(rows["trucks"])]
        rows = rows.assign(truck=rows["truck"] + rows.groupby(level=0).cumcount(), trucks=1)
    return rows.reset_index(drop=True).round(_DECIMALS)


def trace_table(
    network: Network,
    rules: Rules,
    seed: int,
    replication: int = 0,
    functions: Functions | None = None,
) -> pd.DataFrame:
    """Every event in one of the replications that evaluate the rules, in order."""
    [number] = Block.EVALUATION.take(1, start=replication)
    events = trace(network, rules, seed, number, functions=functions)
    frame = _add_names(network, pd.DataFrame(events, columns=TraceEvent._fields)).assign(
        route=[None if each.route is None else network.routes[each.route].name for each in events]
    )
    columns = ["period", "event", "site", "product", "route", "quantity"]
    return frame.rename(columns={"kind": "event"})[columns]


def _add_names(network: Network, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with the names of its stocks, and periods that count from 1."""
    names = stock_names(network, frame["stock"].tolist())
    return names.join(frame.drop(columns="stock").assign(period=frame["period"] + 1))


def _cargo_row(network: Network, cargo: Cargo) -> dict[str, object]:
    route = network.routes[cargo.route]
    stock, source = network.stocks[route.stock], network.stocks[route.inputs[0][0]]
    return {
        "truck": cargo.truck,
        "lane": route.name,
        "origin": source.site,
        "destination": stock.site,
        "left": cargo.left + 1,
        "arrived": cargo.arrived + 1,
        "product": stock.product,
        "quantity": cargo.quantity,
        "pallets": cargo.quantity / (stock.pallet or math.nan),
        "pieces": cargo.quantity * (stock.case or math.nan),
        "load": cargo.quantity * stock.size,
        "trucks": cargo.trucks,
    }
