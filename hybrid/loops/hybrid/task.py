"""One iteration's work on one bundle of parts: what it is given, and what it has to show."""

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event

import lp_models
from hybrid.core.workers import Workers
from hybrid.exchange.parameters import Parameters
from hybrid.loops.hybrid.schedule import Stage
from hybrid.tuning.selection import Candidate
from hybrid.tuning.settings import Settings
from lp_models import Plan, Problem
from sim_models.arrays import Floats
from sim_models.network.functions import Functions
from sim_models.network.model import Network
from sim_models.network.rules import Rules

OWN, DERIVED = "the scenario's own rules", "derived (s,S) rules"


@dataclass(frozen=True, eq=False)
class Task:
    """It can be sent to a worker."""

    network: Network
    stage: Stage
    rivals: tuple[Candidate, ...]  # the rules to start from, or the best so far
    parameters: Parameters  # those of the iteration before
    settings: Settings
    seed: int
    stream: tuple[int, int]  # the iteration and the bundle
    work: float
    seconds: float  # of a time limit, for this task
    seconds_left: float  # for the whole loop; a plain LP, which is no use unfinished, may take them
    compiled: bool = True
    functions: Functions | None = None
    whole: bool = False  # whether the network counts as one part
    hooked: bool = False  # rules that come from no plan would ignore a user's constraints


def _ignore(*_: object) -> None:
    pass


def _plain_planner(problem: Problem, halt: Event) -> "lp_models.Planner":
    return lp_models.Planner(problem, stop=halt)


@dataclass(frozen=True)
class Surroundings:
    """What a task has when it runs in the caller's process."""

    workers: Workers = field(default_factory=Workers)
    planner: Callable[[Problem, Event], "lp_models.Planner"] = _plain_planner
    say: Callable[[str], None] = _ignore
    offer: Callable[[Candidate], None] = _ignore  # rules for an interrupted run to keep
    offer_plan: Callable[[Rules], None] = _ignore  # the solver's, when it is interrupted
    halt: Event = field(default_factory=Event)


@dataclass(frozen=True, eq=False)
class Assumptions:
    lead_times: Floats  # [route], in whole periods
    risk: bool
    label: str
    plain: bool = False  # as `once` plans
    fixed_cost_factor: float = 1.0

    @property
    def key(self) -> tuple[object, ...]:
        """The same for those that give the same problem."""
        return self.lead_times.tobytes(), self.risk, self.plain, self.fixed_cost_factor


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan, with the mean cost of its quantities, and of the best rules that it led to."""

    plan: Plan
    assumptions: Assumptions
    integer: bool
    cost_before: float = float("nan")
    cost_after: float = float("nan")


@dataclass(frozen=True, eq=False)
class Attempt:
    candidate: Candidate
    trials: tuple[Trial, ...] = ()
    chosen: Trial | None = None  # the plan behind the candidate
    prices: Floats | None = None  # [stock]: of the fill rate targets
    cut: bool = False  # by a time limit
