"""What the stages of one iteration work with, for one bundle of parts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event

import lp_models
from hybrid.core.clock import Clock
from hybrid.core.workers import Workers
from hybrid.exchange.parameters import Parameters
from hybrid.loops.hybrid.request import Request
from hybrid.policies.families import Textbook
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import Candidate
from lp_models import Plan, Problem
from sim_models.arrays import Floats
from sim_models.network.rules import Rules


def _ignore(*_: object) -> None:
    pass


def _plain_planner(problem: Problem, halt: Event) -> "lp_models.Planner":
    return lp_models.Planner(problem, stop=halt)


@dataclass(frozen=True)
class Services:
    """The caller's threads, planner and listeners. On a worker, stages have these defaults."""

    workers: Workers = field(default_factory=Workers)
    planner: Callable[[Problem, Event], "lp_models.Planner"] = _plain_planner
    say: Callable[[str], None] = _ignore
    offer: Callable[[Candidate], None] = _ignore  # rules for an interrupted run to keep
    offer_plan: Callable[[Rules], None] = _ignore  # the solver's, when it is interrupted
    halt: Event = field(default_factory=Event)


@dataclass(frozen=True, eq=False)
class Assumptions:
    """What a plan is made with, besides the network."""

    label: str
    lead_times: Floats  # [route], in whole periods
    risk: bool = False
    plain: bool = False  # as `once` plans
    mip_effort: float = 0.0  # the least; with any, it is made by the MIP under either planner
    fixed_cost_factor: float = 1.0
    start: Floats | None = None  # [route, period]: releases from which the search for lots begins

    @property
    def key(self) -> tuple[object, ...]:
        """A value that is the same for assumptions that give the same problem."""
        return self.lead_times.tobytes(), self.risk, self.plain, self.fixed_cost_factor


@dataclass(eq=False)
class Trial:
    """A plan, with the mean costs of all the rules made from it, and of its fixed quantities."""

    plan: Plan
    assumptions: Assumptions
    costs: list[float] = field(default_factory=list)
    cost_before: float = math.nan


@dataclass(eq=False)
class StageContext:
    """All that a stage reads. It may leave a textbook or trials for the next one."""

    request: Request
    objective: SampleObjective
    services: Services
    iteration: int
    parameters: Parameters  # those of the iteration before
    deadline: Clock  # of the whole loop; an LP, which is no use unfinished, may run up to it
    best: Candidate  # the runner keeps it up to date
    textbook: Textbook | None = None
    trials: list[Trial] = field(default_factory=list)
