"""Running the SimPy model, the model of record, and collecting what its modules saw."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from sim_models.arrays import Floats, ratio_or_nan
from sim_models.network.functions import Functions
from sim_models.network.model import Network, State
from sim_models.network.modules.carrier import NO_HOLDUP
from sim_models.network.modules.chain import Chain
from sim_models.network.modules.policy import RouteRules
from sim_models.network.modules.world import Series, TraceEvent, World
from sim_models.network.observations import Observations
from sim_models.network.outcome import Outcome, Paths
from sim_models.network.rules import Rules
from sim_models.network.sample_paths import SamplePaths, path_source

_DRAWS_AT_ONCE = 1_000_000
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
    """Simulate the rules for costs and service, and on request for each replication's course."""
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
    """Simulate the rules for all that the modules see.

    That is large, so ask for few replications.
    """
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
) -> list[TraceEvent]:
    """One replication's events, in the order in which they happened."""
    one = range(replication, replication + 1)
    [chain] = _replicate(network, rules, seed, one, functions, tracing=True)
    return chain.world.events or []


def advance(
    network: Network,
    rules: Rules,
    sample: SamplePaths,
    state: State,
    periods: range,
    *,
    functions: Functions | None = None,
) -> tuple[Outcome, State]:
    """Carry out these periods of the sample's first replication, from one state to the next.

    The state stands in for the network's own opening stock, receipts, waiting orders and history.
    The outcome and its paths cover these periods only, so that two calls in a row add up to one.
    """
    if not periods or periods.step != 1 or periods.start < 0 or periods.stop > network.periods:
        raise ValueError(f"{periods} is not a run of this network's {network.periods} periods.")
    sample.check_fit(network)
    world = World(network, periods, state, sample, 0, functions)
    chain = Chain(world, _by_route(network, rules)).run()
    totals, course = _collect([chain], 1, [_totals, _course])
    return Outcome(**totals, paths=Paths(**course)), chain.closing_state()


def _replicate(
    network: Network,
    rules: Rules,
    seed: int,
    replications: range,
    functions: Functions | None,
    tracing: bool = False,
) -> Iterator[Chain]:
    source, by_route = path_source(network), _by_route(network, rules)
    size = max(_DRAWS_AT_ONCE // max(source.rows * network.periods, 1), 1)
    start = network, range(network.periods), network.opening_state
    for sample in source.batches(seed, replications, size):
        for index in range(len(sample)):
            yield Chain(World(*start, sample, index, functions, tracing), by_route).run()


def _by_route(network: Network, rules: Rules) -> list[RouteRules]:
    rules.check_fit(network)
    return [RouteRules(cells) for cells in rules.cells]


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
    site_costs, part_costs = chain.site_and_part_costs()
    demand, served = _table(chain, chain.world.demand), _served(chain)
    totals = {
        "costs": site_costs.sum(),
        "demand": demand.sum(axis=1),
        "served": served.sum(axis=1),
        "site_costs": site_costs,
        "part_costs": part_costs,
    }
    if chain.network.run_out:
        within = max(chain.network.horizon - chain.world.periods.start, 0)
        totals["horizon_demand"] = demand[:, :within].sum(axis=1)
        totals["horizon_served"] = served[:, :within].sum(axis=1)
    return totals


def _course(chain: Chain) -> Figures:
    course = {
        "net_stock": _table(chain, [each.closings for each in chain.inventories]),
        "demand": _table(chain, chain.world.demand),
        "served": _served(chain),
        "ordered": _table(chain, [each.ordered for each in chain.carriers]),
        "released": _table(chain, [each.released for each in chain.carriers]),
    }
    if chain.network.expiry_periods or any(chain.world.opening.dates):
        none = chain.world.series()
        wasted = [getattr(each, "wasted", none) for each in chain.inventories]
        course["wasted"] = _table(chain, wasted)
    return course


def _workings(chain: Chain) -> Figures:
    carriers = chain.carriers
    released = _table(chain, [each.released for each in carriers])
    queued = (_table(chain, [each.ordered for each in carriers]) - released).cumsum(axis=1)
    queued += np.array([sum(waiting) for waiting in chain.world.opening.waiting])[:, None]
    holdups = _table(chain, [each.holdups for each in carriers]).astype(np.int64)
    positions = _table(chain, [each.positions for each in chain.inventories])
    return {
        "positions": np.where(np.isinf(positions), 0.0, positions),
        "delays": _table(chain, [each.delays for each in carriers]),
        "waits": ratio_or_nan(_table(chain, [each.waited for each in carriers]), released),
        "queued": np.where(holdups == NO_HOLDUP, 0.0, queued),
        "holdups": holdups,
        "down": chain.world.down,
        "yields": np.zeros((0, 0)) if chain.world.yields is None else chain.world.yields,
        "route_costs": chain.route_costs(),
        "lane_load": _table(chain, [each.loads for each in chain.fleets]),
        "resource_time": _table(chain, [each.time_used for each in chain.machines]),
        "setup_time": _table(chain, [each.setup_time for each in chain.machines]),
    }


def _served(chain: Chain) -> Floats:
    served = np.zeros_like(chain.world.demand)
    for customer in chain.customers:
        served[customer.inventory.number] = customer.served
    return _table(chain, served)


def _table(chain: Chain, rows: list[Series] | Floats) -> Floats:
    """The rows as an array [row, period], over the periods that were run."""
    periods = chain.world.periods
    return np.asarray(rows).reshape(-1, chain.network.periods)[:, periods.start : periods.stop]
