"""What each iteration does for a bundle of parts, with how much work, and when it has done enough.

It depends only on the options and the finished iterations, so a resumed run follows it too.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hybrid.loops.base import Stopped
from hybrid.loops.hybrid.bundles import Bundle
from hybrid.loops.hybrid.standing import Standing
from hybrid.tuning.settings import Settings, Shares

_USUAL_TUNING_ITERATIONS = 2  # for which a time limit keeps room


@dataclass(frozen=True)
class Stage:
    kind: Literal["families", "planning", "tuning"]
    share: float  # of the bundle's work
    to_come: tuple[float, ...]  # the shares that may follow
    integer: bool = False  # whether the MIP plans


def usual_work(bundles: list[Bundle], settings: Settings, planner: str) -> list[float]:
    """Seconds for each bundle, at an effort of 1. Many parts to plan get less each."""
    crowd = math.sqrt(max(sum(bundle.planned for bundle in bundles), 1))
    seconds = []
    for bundle in bundles:
        small = min(settings.small_part_seconds * bundle.largest_part, settings.usual_seconds)
        large = min(settings.large_part_seconds * bundle.work, settings.most_seconds)
        work = max(small / (crowd if bundle.planned else math.sqrt(len(bundles))), large)
        integer = planner == "mip" and bundle.planned and bundle.network.has_fixed_cost.any()
        seconds.append(max(work, settings.least_seconds) * (settings.mip_factor if integer else 1))
    return seconds


class Schedule:
    """Iteration 0 races the policy families. The next ones plan, while new plans pay, and the
    last ones tune the best rules, while that pays."""

    def __init__(
        self,
        bundle: Bundle,
        standing: Standing,
        settings: Settings,
        *,
        random: bool,
        planner: str,
        iterations: int | None,
        hooked: bool,
    ) -> None:
        self._bundle, self._standing, self._settings = bundle, standing, settings
        self._random, self._mip, self._iterations = random, planner == "mip", iterations
        self._hooked = hooked
        self._usual_plannings = settings.planning_iterations[bundle.work > settings.small_part]
        self._stages = self._course()
        self.stage: Stage | None = next(self._stages)
        self.stopped: Stopped = "converged"

    def advance(self) -> None:
        """After an iteration has been judged."""
        if self.stage is not None:
            try:
                self.stage = next(self._stages)
            except StopIteration as end:
                self.stage, self.stopped = None, end.value

    def _course(self) -> Generator[Stage, None, Stopped]:
        shares, (plannings, tunings) = self._shares(), self._counts()
        planning = shares.planning / max(plannings / self._usual_plannings, 1)
        closing = (shares.tuning,) * min(tunings, _USUAL_TUNING_ITERATIONS)
        yield Stage("families", shares.families, (planning,) * plannings + closing)

        patience = self._settings.fruitless_plannings * math.sqrt(max(self._settings.effort, 1))
        patience, fruitless = plannings if self._iterations else patience, 0
        for number in range(1, plannings + 1):
            # The MIP's time is best spent once the LP's plans have shown which lead times to take.
            integer = self._mip and (number > 1 or plannings == 1 or self._hooked)
            yield Stage("planning", planning, (planning,) * (plannings - number) + closing, integer)
            fruitless = 0 if number == 1 or self._paid(planned=True) else fruitless + 1
            if fruitless >= patience or (number == 1 and self._outclassed()):
                break
        if plannings and self._holds_as_planned():
            return "converged"

        for number in range(1, tunings + 1):
            yield Stage("tuning", shares.tuning, closing[number:])
            if not self._paid():
                return "converged"
        return "iterations" if self._standing.iterations - 1 == self._iterations else "budget"

    def _shares(self) -> Shares:
        if not self._bundle.planned:
            return self._settings.without_a_planner
        if not self._random:
            return self._settings.without_randomness
        has_lots = self._bundle.network.has_fixed_cost.any()
        return self._settings.with_lots if has_lots else self._settings.without_lots

    def _counts(self) -> tuple[int, int]:
        """The most iterations that plan, and that tune."""
        settings, most = self._settings, self._iterations
        root = math.sqrt(settings.effort)
        tunings = round(settings.tuning_iterations * max(root, 1))
        if self._shares() is not settings.with_lots:
            plannings = int(self._bundle.planned)
            return plannings, tunings if most is None else most - plannings
        if most is None:
            return min(max(round(self._usual_plannings * root), 1), 12), tunings
        tunings = min(tunings, most // 2)
        return most - tunings, tunings

    def _paid(self, planned: bool = False) -> bool:
        """Whether the last iteration gained enough. Each part counts alike, whatever its cost."""
        standing, parts, settings = self._standing, self._bundle.parts, self._settings
        # A plan that loses in one part may yet win in another; tuning loses only by noise.
        savings = np.clip(standing.savings[-1][parts], 0.0 if planned else -1.0, 1.0)
        enough = settings.iteration_saving / max(settings.effort, 1)
        return bool(standing.nearer[-1][parts].any() or savings.sum() > enough * len(parts))

    def _outclassed(self) -> bool:
        standing, parts = self._standing, self._bundle.parts
        if self._mip or self._hooked or standing.shortfall[parts].any():
            return False
        lost = standing.found_in[parts] == 0
        return bool((lost & (standing.savings[-1][parts] < -self._settings.outclassed)).all())

    def _holds_as_planned(self) -> bool:
        """Where nothing is random, fixed quantities leave nothing to tune."""
        standing, bundle = self._standing, self._bundle
        fixed = np.isnan(standing.best.rules.order_up_to[bundle.routes]).all()
        return not self._random and bool(fixed) and not standing.shortfall[bundle.parts].any()
