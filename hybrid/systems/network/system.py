"""The network model behind the System interface."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from hybrid.core.errors import UsageError
from hybrid.core.intervals import ratio_half_width, ratio_sums
from hybrid.core.options import PLANNING_LOOPS
from hybrid.policies.textbook import derived_rules
from hybrid.progress import Notice, Progress, compiling, silent
from hybrid.scenario import Scenario
from hybrid.scenario.rules_table import read_rules, rules_table
from hybrid.search.problem.objectives import Constraint
from hybrid.search.registry import SEARCHES
from hybrid.systems.base import Arrays, Engine, SearchSpace, Sense
from hybrid.systems.network import batch
from hybrid.systems.network.details import details
from sim_models.arrays import Floats
from sim_models.network.functions import Functions
from sim_models.network.model import Network
from sim_models.network.outcome import COST_KINDS, Outcome
from sim_models.network.rules import Rules
from sim_models.network.simulation import simulate
from sim_models.network.speed import replication_seconds

if TYPE_CHECKING:
    from sim_models.network.kernel import Kernel


class _Target(NamedTuple):
    """A stock's fill rate target, over the horizon or else over all the planned periods."""

    constraint: Constraint
    stock: int
    with_run_out: bool
    expected_demand: float

    def fill_rates(self, outcome: Outcome) -> Floats:
        """[replication]: the stock's fill rate."""
        demand = outcome.demand if self.with_run_out else outcome.horizon_demand
        served = outcome.served if self.with_run_out else outcome.horizon_served
        return 1 - (demand[:, self.stock] - served[:, self.stock]) / self.expected_demand


class NetworkSystem:
    """The System of a network: on the scenario's horizon, or for `planning` with its run-out."""

    loops: tuple[str, ...] = (*PLANNING_LOOPS, *SEARCHES)
    objectives: tuple[tuple[str, Sense], ...] = (("cost", "min"), ("fill_rate", "max"))

    def __init__(
        self, scenario: Scenario, functions: Functions | None = None, planning: bool = False
    ) -> None:
        if functions is not None and not isinstance(functions, Functions):
            raise UsageError("Give `functions` as hybrid.Functions(delay=..., policy=...).")
        self.network: Network = scenario.planning_model if planning else scenario.model
        self.functions = functions
        self._planning_network = scenario.planning_model
        self._own_rules = scenario.planning_rules if planning else scenario.rules
        self._calendar = scenario.calendar
        self._compiled = False

    @property
    def engines(self) -> tuple[Engine, ...]:
        return ("simpy", "compiled") if self.functions is None else ("simpy",)

    @property
    def random(self) -> bool:
        """Whether replications can differ. A user's functions may make them."""
        return self.network.random or self.functions is not None

    @property
    def targets(self) -> tuple[Constraint, ...]:
        """The stocks' fill-rate targets, which a search has to meet."""
        return tuple(target.constraint for target in self._targets)

    @cached_property
    def kernel(self) -> "Kernel":
        from sim_models.network.kernel import Kernel

        return Kernel(self.network)

    def seconds_per_replication(self, engine: Engine) -> float:
        return replication_seconds(self.network, compiled=engine == "compiled")

    def prepare(self, engine: Engine, progress: Progress = silent) -> None:
        if engine == "compiled":
            from sim_models.network import kernel

            kernel.prepare(lambda text: progress(Notice(text)), progress=compiling(progress))
            self._compiled = True

    def starting_rules(self) -> Rules:
        return self._starting_rules.copy()

    def within_horizon(self, rules: Rules) -> Rules:
        return Rules(np.ascontiguousarray(rules.cells[:, : self.network.periods]))

    def rules_table(self, rules: Rules) -> pd.DataFrame:
        return rules_table(self.network, rules)

    def read_rules(self, table: pd.DataFrame) -> Rules:
        return read_rules(self.network, table, self._calendar)

    def outcome(self, rules: Rules, seed: int, replications: range, engine: Engine) -> Outcome:
        if engine == "compiled":
            return self.kernel.run(rules, seed, replications)
        return simulate(self.network, rules, seed, replications, functions=self.functions)

    def measure(
        self, candidates: Sequence[Rules], seed: int, replications: range, engine: Engine
    ) -> dict[str, Floats]:
        needed = replications if self.random else replications[:1]
        if engine == "compiled":
            outcomes = batch.outcomes_side_by_side(self.kernel, candidates, seed, needed)
        else:
            outcomes = [self.outcome(rules, seed, needed, engine) for rules in candidates]
        each = [self._measures(outcome) | self._targeted_service(outcome) for outcome in outcomes]
        measures = {name: np.array([one[name] for one in each]) for name in each[0]}
        if len(needed) == len(replications):
            return measures
        return {name: once.repeat(len(replications), axis=1) for name, once in measures.items()}

    def itemize(
        self, candidates: Sequence[Rules], seed: int, replications: range, engine: Engine
    ) -> tuple[list[Arrays], Arrays]:
        if engine == "compiled":
            outcomes = batch.outcomes(self.kernel, candidates, seed, replications)
        else:
            outcomes = [self.outcome(rules, seed, replications, engine) for rules in candidates]
        first = outcomes[0]
        demand = first.demand[:, self._customers]
        service = ratio_sums(demand - first.served[:, self._customers], demand)
        return list(map(self._measures, outcomes)), {"costs": first.site_costs, "service": service}

    def breakdown(self, sums: dict[str, Floats], count: int) -> dict[str, pd.DataFrame]:
        """The tables `costs` and `fill_rates`, from the sums over `count` replications."""
        sites, kinds = np.nonzero(sums["costs"])
        costs = {
            "site": [self.network.sites[site].name for site in sites],
            "kind": [COST_KINDS[kind] for kind in kinds],
            "cost": sums["costs"][sites, kinds] / count,
        }
        return {
            "costs": pd.DataFrame(costs),
            "fill_rates": self._fill_rates(sums["service"], count),
        }

    def search_space(self, around: Rules | None = None) -> SearchSpace:
        from hybrid.systems.network.space import search_space

        rules = self.starting_rules() if around is None else around
        return search_space(self.network, rules, around is not None)

    def details(
        self, rules: Rules, seed: int, seconds: float, fill_rates: pd.DataFrame | None = None
    ) -> dict[str, pd.DataFrame]:
        return details(
            self.network,
            rules,
            seed,
            kernel=self.kernel if self._compiled else None,
            functions=self.functions,
            seconds=seconds,
            fill_rates=fill_rates,
        )

    @cached_property
    def _starting_rules(self) -> Rules:
        return self._own_rules or self.within_horizon(derived_rules(self._planning_network))

    @cached_property
    def _customers(self) -> list[int]:
        return [number for number, stock in enumerate(self.network.stocks) if stock.demand]

    @cached_property
    def _expected_demand(self) -> float:
        return float(self.network.mean_demand.sum())

    @cached_property
    def _targets(self) -> list[_Target]:
        """The targets over the horizon; and with any run-out too, lest the rules starve that."""
        network, targets = self.network, []
        spans = {network.periods: "fill_rate_with_run_out"} | {network.horizon: "fill_rate"}
        for periods, measure in sorted(spans.items()):
            demands = network.mean_demand[:, :periods].sum(axis=1).tolist()
            for number, (stock, demand) in enumerate(zip(network.stocks, demands, strict=True)):
                if stock.fill_rate_target and demand > 0:
                    name = f"{measure}[{stock.site}/{stock.product}]"
                    limit = Constraint(name, stock.fill_rate_target, True)
                    targets.append(_Target(limit, number, periods > network.horizon, demand))
        return targets

    def _targeted_service(self, outcome: Outcome) -> dict[str, Floats]:
        return {target.constraint.measure: target.fill_rates(outcome) for target in self._targets}

    def _measures(self, outcome: Outcome) -> dict[str, Floats]:
        demand, served = outcome.demand.sum(axis=1), outcome.served.sum(axis=1)
        # Over the expected demand, not its own, so that its mean estimates the ratio of totals.
        fill_rate = 1 - (demand - served) / (self._expected_demand or 1.0)
        return {"cost": outcome.costs, "fill_rate": fill_rate, "demand": demand, "served": served}

    def _fill_rates(self, sums: Floats, count: int) -> pd.DataFrame:
        demand, short = sums[:2]
        stocks = [self.network.stocks[number] for number in self._customers]
        return pd.DataFrame(
            {
                "site": [stock.site for stock in stocks],
                "product": [stock.product for stock in stocks],
                "demand": demand / count,
                "fill_rate": 1 - short / np.where(demand > 0, demand, 1.0),
                "half_width": ratio_half_width(sums, count) if self.random else 0.0,
                "target": [stock.fill_rate_target for stock in stocks],
            }
        )
