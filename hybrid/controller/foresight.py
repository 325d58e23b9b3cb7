"""The method `foresight`: the mean optimum, with each replication's future known beforehand.

No rules can cost less, so it is a lower bound; and its distance from the best rules is the most
that a perfect forecast could be worth.
"""

from contextlib import closing
from dataclasses import asdict, replace
from functools import partial

import numpy as np

import lp_models
from hybrid.core.clock import Clock
from hybrid.core.errors import HybridError, UsageError
from hybrid.core.intervals import mean_of
from hybrid.core.options import Hooks, Options
from hybrid.core.workers import Workers
from hybrid.progress import Progress, Started, Step
from hybrid.replications import Block
from hybrid.scenario import Scenario
from hybrid.store import RunRecord
from lp_models.plan import Bound
from sim_models.network.model import Network
from sim_models.network.sample_paths import path_source

_FUTURES, _FUTURES_OF_A_MIP = 100, 20
_EFFORT, _EFFORT_IF_CERTAIN = 0.02, 10.0  # for each MIP; without randomness there is only one
_NOT_FOR_A_BOUND = (
    *("loop_options", "outer", "start", "write_model"),
    *("minimize", "maximize", "goals", "constraints"),
)


def refuse_without_a_bound(scenario: Scenario, options: Options, hooks: Hooks) -> None:
    if scenario.kind != "network" or hooks.functions is not None or hooks.model_hook is not None:
        raise UsageError(
            "`foresight` needs a model that knows all that the simulation does: a network, "
            "without `functions` or a `model_hook`."
        )
    network = scenario.model
    if network.transfers or network.has_random_yields:
        raise UsageError(
            "`foresight` gives no bound with a yield_sd, or with lanes that rebalance: "
            "rules can do there what no plan can. Leave it out of the comparison."
        )
    for name in _NOT_FOR_A_BOUND:
        if getattr(options, name):
            raise UsageError(f"`foresight` only bounds the cost, and has no use for `{name}`.")


def usual_futures(network: Network) -> int:
    """The replications that it takes by default. Each is a solve."""
    sized = any(each.min_order or each.order_multiple for each in network.routes)
    whole = sized or network.whole_units or network.has_fixed_cost.any()
    return _FUTURES_OF_A_MIP if whole and network.random else _FUTURES


def find_bound(
    network: Network, options: Options, progress: Progress, record: RunRecord, workers: Workers
) -> None:
    """Carry out such a run. Interrupted, it keeps nothing, and a resume begins it again."""
    facts, clock = record.facts(), Clock(options.time_limit)
    progress(Started(record.id, facts["scenario"], facts["method"]))
    wanted = options.replications or 1
    futures = Block.EVALUATION.take(wanted if network.random else 1)
    seconds = options.time_limit and 0.8 * options.time_limit * workers.count / len(futures)
    solve = partial(_bound, network, options.reported_seed, seconds)
    bounds: list[Bound] = []
    try:
        with closing(workers.map(solve, futures)) as answers:
            for bound in answers:
                bounds.append(bound)
                progress(Step("Planning with foresight", len(bounds), len(futures)))
                if clock.expired and len(bounds) > 1:
                    break
    except lp_models.PlanningError as error:
        record.update(status="failed", error=str(error), seconds=clock.elapsed)
        raise HybridError(str(error)) from error
    costs = np.array([bound.cost for bound in bounds]).repeat(1 if network.random else wanted)
    cost = mean_of(costs) if network.random else replace(mean_of(costs), half_width=0.0)
    with record.transaction():
        record.write("replications", {"replication": np.arange(len(costs)), "cost": costs})
        record.write("measures", [{"measure": "cost", **asdict(cost)}])
        record.write("notes", {"note": _notes(network, bounds)})
        record.update(cost=cost.mean, half_width=cost.half_width, replications=len(costs))
        stopped = "finished" if len(bounds) == len(futures) else "time"
        record.update(status="finished", stopped=stopped, seconds=clock.elapsed)


def _bound(network: Network, seed: int, seconds: float | None, replication: int) -> Bound:
    from hybrid.exchange.foresight import foreseen_problem

    future = path_source(network).draw(seed, range(replication, replication + 1))
    planner = lp_models.Planner(*foreseen_problem(network, future))
    return planner.lower_bound(_EFFORT if network.random else _EFFORT_IF_CERTAIN, seconds)


def _notes(network: Network, bounds: list[Bound]) -> list[str]:
    from hybrid.exchange.foresight import may_split_lots

    notes = []
    if unproven := sum(not bound.proven for bound in bounds):
        notes.append(
            f"In {unproven:,} of {len(bounds):,} solves the MIP stopped early, and the solver's "
            "bound stands for its optimum. A long --time-limit lets it come closer."
        )
    if may_split_lots(network) and network.random:
        notes.append(
            "Where short stock or capacity could split an order, minimums and multiples are left "
            "out, so the bound may be under the optimum."
        )
    elif may_split_lots(network):
        notes.append(
            "It is the optimum of plans whose every release keeps to minimums and multiples. Rules "
            "that get round those, by ordering more than can leave at once, might cost less."
        )
    if network.continues:
        notes.append(
            "It plans for the reported periods alone. Rules provide for the run-out too, which may "
            "cost more within them."
        )
    return notes
