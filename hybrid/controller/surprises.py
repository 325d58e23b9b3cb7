"""A what-if's second figure: the base's rules, unchanged, simulated in each changed scenario."""

from collections.abc import Mapping, Sequence

import numpy as np

from hybrid.controller.storing import guarding
from hybrid.core.options import Hooks
from hybrid.core.workers import Workers
from hybrid.progress import Step
from hybrid.replications import Block
from hybrid.results.run import StoredRun
from hybrid.results.surprise import is_settled, pair_with_bases
from hybrid.scenario import Scenario
from hybrid.scenario.rules_table import read_rules
from hybrid.store import RunRecord
from hybrid.systems import system_for
from hybrid.systems.base import Engine, is_random
from hybrid.systems.simulator import Simulator
from sim_models.arrays import Flags, Ints
from sim_models.network.model import Network
from sim_models.network.model.timing import usable_routes
from sim_models.network.rules import Rules

_REPLICATIONS_AT_ONCE = 2**14
_STORED = ("cost", "demand", "served")
_NEW = -1


def simulate_surprises(
    records: Sequence[RunRecord],
    hooks: Hooks,
    workers: Workers,
    at_hand: Mapping[int, Scenario] | None = None,
) -> bool:
    """Simulate the surprises that a finished comparison lacks, and say whether there were any.

    `at_hand` has scenarios by run, which then need not be built again. After Ctrl-C, the rest are
    left for a resume.
    """
    results = [StoredRun(record) for record in records]
    if any(result.status != "finished" for result in results):
        return False
    pairs = [
        (base, variant)
        for base, variant in pair_with_bases(results)
        if not is_settled(base, variant) and (hooks.functions or not variant.used_functions)
    ]
    scenarios = dict(at_hand or {})
    with guarding(salvage=lambda: None, fail=lambda _: None):
        for done, (base, variant) in enumerate(pairs):
            hooks.progress(Step("Simulating the base's rules in the change", done, len(pairs)))
            scenarios |= {r.run: r.scenario() for r in (base, variant) if r.run not in scenarios}
            _settle(base, variant, scenarios, hooks, workers)
    return bool(pairs)


def _settle(
    base: StoredRun,
    variant: StoredRun,
    scenarios: Mapping[int, Scenario],
    hooks: Hooks,
    workers: Workers,
) -> None:
    """Store one variant's surprise.

    Its row of `surprises` comes last, and so marks it as complete.
    """
    old, new, record = scenarios[base.run], scenarios[variant.run], variant.record
    with record.transaction():
        record.write("surprises", [])
        record.write("surprise_replications", [])
    row: dict[str, object] = {"base": base.run, "base_attempt": base.record.facts()["attempt"]}
    if (old.model.periods, old.calendar) != (new.model.periods, new.calendar):
        record.write("surprises", [row | {"misfit": "they are for other periods"}])
        return
    table, rules = base.rule_rows, Rules.blank(new.model)
    planned = Rules.blank(old.model) if table.empty else read_rules(old.model, table, old.calendar)
    sources = _same_routes(old.model, new.model)
    kept = sources != _NEW
    rules.cells[kept] = planned.cells[sources[kept]]
    used_before, used = _in_use(planned), _in_use(rules)
    row["new_routes"] = int((~kept).sum())
    row["lost_routes"] = int(used_before.sum() - used.sum())
    if stranded := _stranded_stock(old.model, used_before, new.model, used):
        row["misfit"] = f"they order on none of the routes that now supply {stranded}"
    else:
        _simulate(rules, new, variant, hooks, workers)
    record.write("surprises", [row])


def _same_routes(old: Network, new: Network) -> Ints:
    """[route of `new`]: the route of `old` that has its name."""
    known = {old.route_key(route): route for route in range(len(old.routes))}
    keys = map(new.route_key, range(len(new.routes)))
    return np.array([known.get(key, _NEW) for key in keys], dtype=np.int64)


def _in_use(rules: Rules) -> Flags:
    """[route]: whether it may ever order."""
    return np.asarray(rules.may_order.any(axis=1))


def _stranded_stock(old: Network, used_before: Flags, new: Network, used: Flags) -> str:
    """A stock that is needed and could be supplied, but for which the rules no longer order,
    or only from a stock that runs dry.

    Nobody would run a network that way, so its cost would say nothing of the change.
    """
    unsupplied = old.brings(usable_routes(old, used_before)) == 0
    as_before = {(s.site, s.product) for s, u in zip(old.stocks, unsupplied, strict=True) if u}
    drawn_on, possible = new.draws(used.astype(float)) > 0, new.brings(new.usable_routes) > 0
    supplied = new.brings(usable_routes(new, used)) > 0
    for number, stock in enumerate(new.stocks):
        needed = (stock.demand or drawn_on[number]) and possible[number]
        if needed and not supplied[number] and (stock.site, stock.product) not in as_before:
            return f"{stock.product} at {stock.site}"
    return ""


def _simulate(
    rules: Rules, scenario: Scenario, variant: StoredRun, hooks: Hooks, workers: Workers
) -> None:
    """Simulate the rules on the draws, and with the engine, that evaluated the variant's own."""
    system = system_for(scenario, hooks.functions if variant.used_functions else None)
    engine: Engine = "compiled" if variant.engine == "compiled" else "simpy"
    simulator = Simulator(system, variant.evaluation_seed, engine, workers)
    simulator.prepare(hooks.progress)
    replications = Block.EVALUATION.take(variant.replications or 0)
    for first in range(0, len(replications), _REPLICATIONS_AT_ONCE):
        chunk = replications[first : first + _REPLICATIONS_AT_ONCE]
        if is_random(system):
            measures = simulator.measure([rules], chunk)
        else:  # one replication stands for all, so there is nothing to share out
            measures = system.measure([rules], simulator.seed, chunk, engine)
        rows = {"replication": first + np.arange(len(chunk))}
        variant.record.append("surprise_replications", rows | {n: measures[n][0] for n in _STORED})
