"""The loop of Almeder and Preusser's Table 1: plan, simulate, aggregate, until nothing moves.

All that it knows it reads from the database, so a resumed loop is the same loop, started later.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from hybrid.coupling.definition import CouplingError
from hybrid.coupling.values import Values
from hybrid.loops.base import Run, Stopped
from hybrid.loops.fixed_point.models import CoupledModels, PlanningResult
from hybrid.loops.fixed_point.settings import LoopSettings
from hybrid.loops.fixed_point.stability import damp, has_come_back, relative_changes
from hybrid.loops.planned import record_plan
from hybrid.progress import Iteration
from hybrid.search.problem.variables import Point
from hybrid.store import edits
from hybrid.systems.base import AnyRules
from lp_models import NoPlanInTime

CLEARLY = 0.01  # of the planner's objective: by more than this, other rules are clearly cheaper


@dataclass(frozen=True)
class Ending:
    """Why a loop stopped."""

    stopped: Stopped
    came_back_to: int | None = None  # the iteration, in a cycle
    remark: str = ""


class FixedPoint:
    """The loop whose iterations are those from `since` on. An outer loop runs one after another."""

    def __init__(
        self, run: Run, models: CoupledModels, settings: LoopSettings, since: int = 0
    ) -> None:
        self.run, self.models, self.settings, self.since = run, models, settings, since
        tolerance = settings.tolerance
        self.tolerance = models.defaults.tolerance if tolerance is None else tolerance
        self.history = [each for each in run.record.iterations() if each.iteration >= since]
        self._states: dict[int, tuple[Values, Values]] = {}
        self._unchecked = {each.iteration for each in self.history}  # from before a resume
        self.outdated: set[int] = set()  # those whose stored cost was found to hold no longer

    @property
    def next(self) -> int:
        return self.since + len(self.history)

    def settle(self, last_allowed: int, point: Point | None = None) -> Ending:
        """Iterate until there is a reason to stop. `point` sets the variables, at the start."""
        models = self.models
        if self.next == 0:
            prior = models.complete(models.at_point(models.prior(), point or {}))
            self._simulate(*models.starting_rules(), prior)
        elif not self.history:
            moved = models.complete(models.at_point(self.parameters(self.next - 1), point or {}))
            self._put_parameters(self.next - 1, moved)
        elif self._edits():  # before a resume, and owed an iteration whatever the limit
            last_allowed = max(last_allowed, self.next)
        self._offer_cheapest()
        while not (ending := self._ending(last_allowed)):
            try:
                self._iterate()
            except NoPlanInTime as error:
                return Ending("time", remark=str(error))
        return ending

    def plan_once(self) -> None:
        """Make one plan without feedback, as iteration 1."""
        parameters = self.models.without_feedback()
        if parameters is None:
            if not self.history:
                self._simulate(*self.models.starting_rules(), self.models.prior())
        else:
            self.since = 1
            if not self.history:
                self._put_parameters(0, parameters)
        if self.next == 1:
            given = self.parameters(0)
            with self._naming_the_iteration():
                planned = self.models.plan(given, 1)
            self.run.offer(planned.rules, planned.label)
            self._simulate(planned.rules, planned.label, given, planned, hand_on=False)

    def answer(self, ending: Ending) -> Iteration:
        """The stable solution, if there is one and it will do; else the cheapest iteration."""
        if ending.stopped != "converged":
            return self.cheapest()
        wanted = self.settings.answer or self.models.defaults.answer
        return (wanted == "cheapest" and self.find_clearly_cheaper()) or self.history[-1]

    def cheapest(self) -> Iteration:
        """The cheapest iteration whose cost still holds.

        Of equals it is the last, which has a plan.
        """
        ranked = sorted(self.history, key=lambda each: (each.simulated, -each.iteration))
        return next(filter(self._cost_holds, ranked), self.history[-1])

    def find_clearly_cheaper(self) -> Iteration | None:
        """An iteration that is clearly cheaper than the last, if there is one.

        The margin is a share of the objective, which no cost outside the plan swells.
        """
        cheapest, last = self.cheapest(), self.history[-1]
        margin = CLEARLY * abs(last.simulated if last.predicted is None else last.predicted)
        return cheapest if last.simulated - cheapest.simulated > margin + 1e-9 else None

    def changes(self, iteration: int) -> dict[tuple[str, str], float]:
        rows = self.run.record.rows("changes", iteration)
        return {(row["side"], row["name"]): row["change"] for row in rows}

    def parameters(self, iteration: int) -> Values:
        """What that iteration handed to the next one's planner."""
        return self.models.read_parameters(self.run.record.read("parameters", iteration))

    def _cost_holds(self, row: Iteration) -> bool:
        """Whether a stored cost holds: not if its rules were edited, or the simulation was
        changed."""
        number = row.iteration
        if number in self._unchecked:
            edited = edits.RULES in edits.edited_names(self.run.record, number)
            with self._naming_the_iteration():
                rules = self.run.stored_rules(number)
                if edited or not self.models.still_costs(rules, row.simulated):
                    self.outdated.add(number)
            self._unchecked.remove(number)
        return number not in self.outdated

    def _iterate(self) -> None:
        last, edited = self.next - 1, self._edits()
        given = self.models.complete(self.parameters(last), keep=edited)
        if edited:  # the stored figures stay those that the planner really got
            self._put_parameters(last, given)
        if edits.RULES in edited:
            self._simulate(self.run.stored_rules(last), f"iteration {last}'s, as edited", given)
            return
        with self._naming_the_iteration():
            planned = self.models.plan(given, self.next)
        self._simulate(planned.rules, planned.label, given, planned)

    def _simulate(
        self,
        rules: AnyRules,
        label: str,
        given: Values,
        planned: PlanningResult | None = None,
        hand_on: bool = True,
    ) -> None:
        """The second half of an iteration: store its rules, simulate them, and store the rest."""
        run, models, number = self.run, self.models, self.next
        run.store_rules(number, rules)
        rules = run.stored_rules(number)
        run.step("Simulating")
        with self._naming_the_iteration():
            seen = models.simulate(rules, number, given, planned)
        row = replace(seen.row, label=label)
        with run.record.transaction():
            if hand_on:
                damping = self.settings.damping if number else 0.0
                kept = models.complete(damp(given, seen.estimates, damping))
                self._put_parameters(number, kept)
                self._put_changes(rules, given, models.complete(seen.estimates))
                edits.seal(run.record, number)
            if planned is not None:
                row = record_plan(run.record, row, planned, planned.predicted, seen.costs_by_kind)
        run.finish_iteration(row, when_stored=self._note_iteration)

    def _note_iteration(self) -> None:
        (row,) = self.run.record.rows("iterations", self.next)
        self.history.append(Iteration(self.next, **row))
        self._offer_cheapest()

    def _offer_cheapest(self) -> None:
        """Offer the cheapest rules, for Ctrl-C. An outer loop's later points are for its search to
        judge.
        """
        if self.since > 1 or not self.history:
            return
        best, offered = self.cheapest(), self.run.best_so_far
        if offered is None or offered.iteration != best.iteration:
            self.run.offer(self.run.stored_rules(best.iteration), best.label, best.iteration)

    def _put_parameters(self, iteration: int, parameters: Values) -> None:
        self.run.record.write("parameters", self.models.parameter_rows(parameters), iteration)

    def _put_changes(self, rules: AnyRules, given: Values, estimates: Values) -> None:
        """Store how far things moved.

        Parameters count before damping, which alone would calm them.
        """
        if self.next == 0:
            return
        before = self.models.figures(self.run.stored_rules(self.next - 1), given)
        after = self.models.figures(rules, estimates)
        earlier = [self._state(each.iteration) for each in self.history]
        rows = [
            {"side": side, "name": name, "change": change}
            for at, side in enumerate(("rules", "parameters"))
            if side != "rules" or edits.RULES not in self._edits()  # the earlier ones are gone
            for name, change in relative_changes(
                before[at], after[at], (state[at] for state in earlier)
            ).items()
        ]
        self.run.record.write("changes", rows, self.next)

    def _ending(self, last_allowed: int) -> Ending | None:
        if not self.history:
            return None
        last = self.history[-1]
        if (changes := self.changes(last.iteration)) and not self._edits():
            if self._is_stable(changes):
                return Ending("time" if last.solver_status == "time_limit" else "converged")
            if (earlier := self._start_of_cycle()) is not None:
                return Ending("cycle", earlier)
        if last.iteration >= last_allowed:
            return Ending("iterations")
        return Ending("time") if self.run.clock.remaining <= (last.seconds or 0.0) else None

    def _is_stable(self, changes: dict[tuple[str, str], float]) -> bool:
        if max(changes.values()) > self.tolerance or self.history[-1].objective is None:
            return False
        before, last = self.run.record.iterations()[-2:]
        return self.models.cost_rests(before, last, self.tolerance)

    def _start_of_cycle(self) -> int | None:
        """The latest iteration with the last one's rules and parameters, the one before aside.

        Under damping the rules alone may come back, on the way to a stable solution. After an
        edit, so may both.
        """
        if len(self.history) < 3:
            return None
        last = self.next - 1
        before, now = self._state(last - 1), self._state(last)
        for earlier in range(last - 2, self.since - 1, -1):
            if all(map(has_come_back, self._state(earlier), before, now)):
                edited = any(
                    edits.edited_names(self.run.record, each) for each in range(earlier, last)
                )
                return None if edited else earlier
        return None

    def _state(self, iteration: int) -> tuple[Values, Values]:
        if iteration not in self._states:
            rules, parameters = self.run.stored_rules(iteration), self.parameters(iteration)
            self._states[iteration] = self.models.figures(rules, parameters)
        return self._states[iteration]

    def _edits(self) -> set[str]:
        return edits.edited_names(self.run.record, self.next - 1) if self.history else set()

    @contextmanager
    def _naming_the_iteration(self) -> Iterator[None]:
        try:
            yield
        except CouplingError as error:
            kept = " The earlier iterations are stored: once it is mended, resume the run."
            in_a_file = self.run.record.store.path is not None and self.next > 0
            message = f"In iteration {self.next}, {error}{kept if in_a_file else ''}"
            raise CouplingError(message) from error.__cause__
