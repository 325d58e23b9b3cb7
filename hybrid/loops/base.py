"""What a loop is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from hybrid.core.clock import Clock
from hybrid.core.options import Hooks, Options
from hybrid.core.workers import Workers
from hybrid.progress import Event, Iteration, Notice, Step
from hybrid.systems.base import AnyRules, Engine, System
from hybrid.systems.simulator import Simulator
from sim_models.arrays import Floats

if TYPE_CHECKING:
    from hybrid.scenario import Scenario
    from hybrid.store import RunRecord

Stopped = Literal["finished", "converged", "cycle", "iterations", "budget", "time", "interrupted"]


@dataclass(frozen=True)
class Finding:
    """A loop's answer. The controller evaluates it, on draws that the loop has not seen."""

    rules: AnyRules
    stopped: Stopped = "finished"
    winner: str = ""  # which candidate the rules are, in a few words
    iteration: int | None = None  # the iteration that gave them
    notes: tuple[str, ...] = ()


@dataclass
class Run:
    """A run under way. Its clock expires early enough to leave time for evaluation and storing.

    Where the business goes on after the horizon, `system` has a run-out too. Rules are then cut to
    the horizon, and evaluated on `reported`.
    """

    scenario: "Scenario"
    system: System
    options: Options
    hooks: Hooks
    record: "RunRecord"
    clock: Clock
    engine: Engine  # for bulk work
    workers: Workers = field(default_factory=Workers)
    start_rules: AnyRules | None = None  # of the run that `options.start` names, on these dates
    reported_system: System | None = None  # by default, `system`
    best_so_far: Finding | None = None

    def __post_init__(self) -> None:
        self._iteration_began = self.clock.elapsed
        self._told: set[str] = set()

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.system, self.options.seed, self.engine, self.workers)

    @cached_property
    def reported(self) -> Simulator:
        system = self.reported_system or self.system
        return Simulator(system, self.options.reported_seed, self.engine, self.workers)

    def measure(self, candidates: Sequence[AnyRules], replications: range) -> dict[str, Floats]:
        """Each measure as [candidate, replication], all candidates on the same draws."""
        return self.simulator.measure(candidates, replications)

    def offer(self, rules: AnyRules, label: str = "", iteration: int | None = None) -> None:
        """Make these the rules that an interrupted run keeps. Don't change them afterwards."""
        self.best_so_far = Finding(rules, "interrupted", label, iteration)

    def store_rules(self, iteration: int, rules: AnyRules) -> None:
        self.record.write(self.record.rules_by_iteration, self.system.rules_table(rules), iteration)

    def stored_rules(self, iteration: int) -> AnyRules:
        return self.system.read_rules(self.record.read(self.record.rules_by_iteration, iteration))

    def finish_iteration(
        self, iteration: Iteration, when_stored: Callable[[], None] = lambda: None
    ) -> None:
        """Store an iteration. From now on a resume keeps all that was written under its number."""
        now = self.clock.elapsed
        iteration = replace(iteration, seconds=now - self._iteration_began)
        self._iteration_began = now
        self.record.add_iteration(iteration)
        when_stored()
        self.hooks.progress(iteration)

    def notify(self, text: str) -> None:
        """Tell the user, once."""
        if text not in self._told:
            self._told.add(text)
            self.hooks.announce(text)

    def tell(self, event: Event) -> None:
        """Pass on any event; a notice only once."""
        if isinstance(event, Notice):
            self.notify(event.text)
        else:
            self.hooks.progress(event)

    def step(
        self, label: str, done: float = 0, total: float | None = None, best: float | None = None
    ) -> None:
        self.hooks.progress(Step(label, done, total, best))


Loop = Callable[[Run], Finding]
