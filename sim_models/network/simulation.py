"""Running the SimPy model, the model of record, and collecting what its modules saw."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from sim_models.arrays import Floats
from sim_models.network.draws import Draws
from sim_models.network.functions import Functions
from sim_models.network.model import Network
from sim_models.network.modules.carrier import NO_HOLDUP
from sim_models.network.modules.chain import Chain
from sim_models.network.modules.policy import Rule
from sim_models.network.modules.world import Event, World
from sim_models.network.observations import Observations, ratio
from sim_models.network.outcome import Outcome, Paths
from sim_models.network.rules import Rules

_DRAWS_AT_ONCE = 100_000
_SUMMED = ("site_costs", "route_costs")  # over the replications; every other figure is stacked

Figures = dict[str, Any]


def simulate(
    network: Network,
    rules: Rules,
    seed: int,
    replications: range,
    *,
    paths: bool = False,
    functions: Functions | None = None,
) -> Outcome:
    """Costs and service, and on request each replication's course."""
    chains = _replicate(network, rules, seed, replications, functions)
    if not paths:
        [totals] = _collect(chains, len(replications), [_totals])
        return Outcome(**totals)
    totals, course = _collect(chains, len(replications), [_totals, _course])
    return Outcome(**totals, paths=Paths(**course))


def observe(
    network: Network,
    rules: Rules,
    seed: int,
    replications: range,
    *,
    functions: Functions | None = None,
) -> Observations:
    """All that the modules saw. Its size grows with the replications, so ask for few."""
    chains = _replicate(network, rules, seed, replications, functions)
    totals, course, workings = _collect(chains, len(replications), [_totals, _course, _workings])
    return Observations(**totals, paths=Paths(**course), **workings)


def trace(
    network: Network,
    rules: Rules,
    seed: int,
    replication: int,
    *,
    functions: Functions | None = None,
) -> list[Event]:
    """One replication's events, in the order in which they happened."""
    one = range(replication, replication + 1)
    [chain] = _replicate(network, rules, seed, one, functions, tracing=True)
    return chain.world.events or []


def _replicate(
    network: Network,
    rules: Rules,
    seed: int,
    replications: range,
    functions: Functions | None,
    tracing: bool = False,
) -> Iterator[Chain]:
    if rules.cells.shape[:2] != (len(network.routes), network.periods):
        raise ValueError("These rules were made for another network.")
    draws, plain_rules = Draws(network), [_plain(cells) for cells in rules.cells]
    step = max(_DRAWS_AT_ONCE // network.work, 1)
    for start in range(0, len(replications), step):
        chunk = replications[start : start + step]
        for replication, demand, delays in zip(chunk, *draws.take(seed, chunk), strict=True):
            world = World(network.periods, seed, replication, functions or Functions(), tracing)
            yield Chain(world, network, plain_rules, demand, delays).run()


def _plain(cells: Floats) -> list[Rule]:
    """Python floats, which are quicker than NumPy's one by one. A steady rule is kept once."""
    if cells[1:].tobytes() == cells[:-1].tobytes():
        return [cells[0].tolist()] * len(cells)
    return cells.tolist()


def _collect(
    chains: Iterable[Chain], count: int, readers: list[Callable[[Chain], Figures]]
) -> list[Figures]:
    """Each reader's figures, over all the replications."""
    if count == 0:
        raise ValueError("At least one replication is needed.")
    collected: list[Figures] = [{} for _ in readers]
    for row, chain in enumerate(chains):
        for reader, figures in zip(readers, collected, strict=True):
            for name, value in reader(chain).items():
                if name in _SUMMED:
                    figures[name] = figures.get(name, 0.0) + value
                    continue
                if row == 0:
                    figures[name] = np.empty((count, *value.shape), value.dtype)
                figures[name][row] = value
    return collected


def _totals(chain: Chain) -> Figures:
    site_costs = chain.site_costs()
    return {
        "costs": site_costs.sum(),
        "demand": chain.demand.sum(axis=1),
        "served": _served(chain).sum(axis=1),
        "site_costs": site_costs,
    }


def _course(chain: Chain) -> Figures:
    return {
        "net_stock": _by_stock(chain, {each.number: each.closings for each in chain.held}),
        "demand": chain.demand,
        "served": _served(chain),
        "ordered": _table(chain, [each.ordered for each in chain.carriers]),
        "released": _table(chain, [each.released for each in chain.carriers]),
    }


def _workings(chain: Chain) -> Figures:
    carriers = chain.carriers
    ordered = _table(chain, [each.ordered for each in carriers])
    released = _table(chain, [each.released for each in carriers])
    holdups = _table(chain, [each.holdups for each in carriers]).astype(np.int64)
    positions = {each.number: each.positions for each in chain.held if each.positions}
    return {
        "positions": _by_stock(chain, positions),
        "delays": _table(chain, [each.delays for each in carriers]),
        "waits": ratio(_table(chain, [each.waited for each in carriers]), released),
        "queued": np.where(holdups == NO_HOLDUP, 0.0, (ordered - released).cumsum(axis=1)),
        "holdups": holdups,
        "route_costs": chain.route_costs(),
        "lane_load": _table(chain, [each.loads for each in chain.fleets]),
        "resource_time": _table(chain, [each.time_used for each in chain.machines]),
        "setup_time": _table(chain, [each.setup_time for each in chain.machines]),
    }


def _served(chain: Chain) -> Floats:
    return _by_stock(chain, {each.inventory.number: each.served for each in chain.customers})


def _by_stock(chain: Chain, rows: dict[int, list[float]]) -> Floats:
    table = np.zeros_like(chain.demand)
    table[list(rows)] = _table(chain, list(rows.values()))
    return table


def _table(chain: Chain, rows: list[list[float]] | list[list[int]]) -> Floats:
    return np.array(rows, dtype=float).reshape(-1, chain.network.periods)
