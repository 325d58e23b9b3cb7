"""What passes between the planner and the simulation, and an exchange that keeps it in memory."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from hybrid.exchange.parameters import Parameters
from hybrid.loops.hybrid.bundles import Bundle
from hybrid.loops.hybrid.request import Request
from hybrid.loops.hybrid.runner import Attempt
from hybrid.loops.planned import PAPERS_REPLICATIONS
from hybrid.replications import Block
from hybrid.tuning.selection import Candidate, Incumbent
from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.model import Parts
from sim_models.network.observations import Observations
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Rules
from sim_models.network.simulation import observe
from sim_models.network.speed import run_seconds

_SIMPY_SECONDS = {True: 0.12, False: 0.02}  # an iteration, by whether a planner reads its delays
_CAUTION = 2.0  # SimPy cannot be cut short, and large networks slow it down


@dataclass(frozen=True, eq=False)
class Proposal:
    """An iteration's rules. Parts that it did not work on have their best so far."""

    candidate: Candidate
    planned: Flags  # [part]: whether a new plan is behind its rules
    attempts: dict[Bundle, Attempt] = field(default_factory=dict)


@dataclass(eq=False)
class BestByPart:
    """Each part's best rules so far. Their `plans` are the iterations that made those plans."""

    best: Candidate
    reasons: np.ndarray  # [part]: why it is not planned, or None
    found_in: Ints  # [part]: the iteration
    costs: Floats  # [part]
    shortfall: Floats  # [part]: of the fill rate targets
    iterations: int = 0

    @classmethod
    def at_first(cls, start: Candidate, reasons: np.ndarray) -> Self:
        zeros = np.zeros(len(reasons))
        return cls(start, reasons, zeros.astype(np.int64), zeros, zeros)

    def enter(self, parts: Parts, proposal: Proposal, won: Flags, incumbent: Incumbent) -> None:
        plans = np.where(proposal.planned, self.iterations, self.best.plans)
        costs = incumbent.costs.mean(axis=0)
        self.found_in[won & (proposal.planned | (costs != self.costs))] = self.iterations
        self.best = self.best.replace_parts(parts, won, replace(proposal.candidate, plans=plans))
        self.costs, self.shortfall = costs, incumbent.shortfall
        self.iterations += 1


class MemoryExchange:
    """The exchange in memory. It simulates in SimPy only when a planner will read the delays."""

    def __init__(self, request: Request, limit: float) -> None:
        self._request, self._limit, self._parameters = request, limit, Parameters()
        simpy = _CAUTION * run_seconds(request.network, compiled=False)
        # Under a short limit on a large network, the kernel's figures have to do.
        self.observes = not request.compiled or simpy < limit / 5
        count = len(self.replications(for_a_planner=True)) if self.observes else 0
        self.finishing_seconds = 0.01 + simpy * count

    def replications(self, for_a_planner: bool) -> range:
        """The replications that SimPy runs for an iteration."""
        request, seconds = self._request, min(_SIMPY_SECONDS[for_a_planner], self._limit / 40)
        count = int(seconds / run_seconds(request.network, compiled=False))
        random = request.network.random or request.functions is not None
        return Block.OBSERVING.take(min(max(count, 1), PAPERS_REPLICATIONS) if random else 1)

    def stored_proposals(self, parts: Parts) -> Iterable[Proposal]:
        """The iterations that an earlier attempt finished."""
        return ()

    def resume_from(self, bests: BestByPart) -> None:
        """Take note of where those iterations have led."""

    def read_parameters(self) -> Parameters:
        """What the last finished iteration handed on."""
        return self._parameters

    def pass_rules(self, proposal: Proposal) -> Proposal:
        """The proposal as the simulation gets it."""
        return proposal

    def observe(self, rules: Rules, for_a_planner: bool) -> Observations | None:
        return self._simulate(rules, for_a_planner) if for_a_planner and self.observes else None

    def finish_iteration(
        self,
        bests: BestByPart,
        proposal: Proposal,
        seen: Observations | None,
        outcome: Outcome,
        parameters: Parameters,
    ) -> None:
        self._parameters = parameters

    def record_stages(self, proposal: Proposal, iteration: int | None) -> None:
        """Take note of what the stages did."""

    def _simulate(self, rules: Rules, for_a_planner: bool) -> Observations:
        request, draws = self._request, self.replications(for_a_planner)
        return observe(request.network, rules, request.seed, draws, functions=request.functions)
