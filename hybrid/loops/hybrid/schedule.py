"""How many iterations of each kind there are, how long each may take, and when to stop."""

import math

from hybrid.core.clock import Clock
from hybrid.loops.base import Stopped
from hybrid.loops.fixed_point import AGREEMENT
from hybrid.loops.hybrid.exchange import HybridExchange
from hybrid.tuning.objective import SampleObjective

_USUAL_SECONDS, _LEAST_SECONDS, _MOST_SECONDS = 22.0, 2.0, 400.0
_USUAL_WORK = 500  # stock-periods and link-periods, under which a network needs less time
_SECONDS_A_UNIT = 6e-4  # of work, for a network that needs more
_STORING_A_UNIT = 8e-6  # seconds for each unit of work, to write and read an iteration's tables
_LONGEST = 20  # times the default: more time than that finds nothing more
_OUTCLASSED = 1.04  # a first plan this much dearer than the stationary policy has no prospects
# Parts of the time for settling. The short ones are needed only until the prediction holds.
_SETTLING, _LONG_SETTLINGS = (0.7, 0.26, 0.02, 0.02), 2


class Schedule:
    """Iteration 0 has no plan. The next ones explore new plans, and the last settle the best.

    It depends only on the options and the finished iterations, so a resumed run follows it too.
    """

    def __init__(self, exchange: HybridExchange) -> None:
        self._exchange, self._run = exchange, exchange.run
        network = exchange.network
        self._has_calendars = bool(network.has_fixed_cost.any())
        usual = _USUAL_SECONDS * min(network.work / _USUAL_WORK, 1.0)
        default = min(max(usual, _SECONDS_A_UNIT * network.work, _LEAST_SECONDS), _MOST_SECONDS)
        if self._has_calendars and self._run.options.planner == "mip":
            default *= 2
        self._seconds = default
        if self._run.clock.limited:
            self._seconds = min(self._run.clock.limit, _LONGEST * default)
        self._generosity = self._seconds / default

    def explores(self, iteration: int) -> bool:
        return 0 < iteration <= self._counts()[0]

    def uses_the_mip(self, iteration: int) -> bool:
        """Its time is best spent once the LP's plans have shown which lead times to take."""
        return self._run.options.planner == "mip" and (iteration > 1 or self._counts()[0] == 1)

    def begin(self, iteration: int) -> tuple[SampleObjective, Clock]:
        exchange, run = self._exchange, self._run
        prices = exchange.given.get("miss_price")
        shading = exchange.ingredients.shading
        objective = SampleObjective(
            run.simulator, exchange.flows, run.clock, iteration, prices, shading
        )
        return objective, objective.budget(self._seconds_for(iteration))

    def can_finish(self) -> bool:
        """Whether there is time to store an iteration, and to simulate it in SimPy."""
        return self._run.clock.remaining > 0.7 * self._finishing()

    def reason_to_stop(self) -> Stopped | None:
        exchange, clock = self._exchange, self._run.clock
        if not exchange.history:
            return None
        last = exchange.history[-1]
        exact = not exchange.system.random and not exchange.shortfall(last.iteration)
        if exact and last.iteration == 1 and _agree(last.objective, last.simulated, 1e-6):
            return "time" if last.solver_status == "time_limit" else "converged"
        exploring, settling = self._counts()
        settled = settling and last.iteration >= exploring + min(settling, _LONG_SETTLINGS)
        if settled and _agree(last.predicted, last.simulated, AGREEMENT):
            return "converged"
        if last.iteration >= exploring + settling:
            asked_for = last.iteration == self._run.options.iterations
            return "time" if self._seconds == clock.limit and not asked_for else "iterations"
        return "time" if clock.remaining < 1.5 * self._finishing() else None

    def _counts(self) -> tuple[int, int]:
        """Of exploring and of settling iterations."""
        exchange, history, most = (
            self._exchange,
            self._exchange.history,
            self._run.options.iterations,
        )
        settling = len(_SETTLING) if self._seconds > 20 * self._nominal_finishing() else 1
        rivalled = len(history) > 1 and not exchange.hooked and not exchange.shortfall(0)
        outclassed = rivalled and history[1].simulated > _OUTCLASSED * history[0].simulated
        if outclassed or not (self._has_calendars and exchange.system.random):
            return 1, settling if most is None else min(settling, most - 1)
        if most is None:
            return min(max(round(3 * math.sqrt(self._generosity)), 1), 10), settling
        settling = min(settling, most // 2)
        return most - settling, settling

    def _shares(self) -> list[float]:
        """Of the default time, for each iteration."""
        exploring, settling = self._counts()
        if not self._exchange.system.random:
            first, explore, settle = 0.02, 0.93, 0.05  # the planner's model is all but exact
        elif self._has_calendars:
            first, explore, settle = 0.08, 0.2, 0.32
        else:
            first, explore, settle = 0.45, 0.2, 0.35
        if self._run.clock.limited:  # more time makes iterations both longer and more
            explore /= max(exploring / 3, 1)
        parts = _SETTLING[:settling]
        return [first, *[explore] * exploring, *(settle * part / sum(parts) for part in parts)]

    def _seconds_for(self, iteration: int) -> float:
        clock, shares = self._run.clock, self._shares()
        usual = self._seconds * shares[iteration]
        if not clock.limited:
            return usual
        left = clock.remaining - self._finishing() * len(shares[iteration:])
        if left < clock.remaining / 3 and iteration < len(shares) - _LONG_SETTLINGS:
            # There is no time for them all, so this one has to count.
            return 0.7 * (clock.remaining - self._finishing() * self.can_finish())
        fair = left * shares[iteration] / sum(shares[iteration:])
        return fair if self._seconds == clock.limit else min(fair, usual)

    def _finishing(self) -> float:
        measured = self._exchange.finishing_seconds
        return self._nominal_finishing() if measured is None else 1.2 * measured

    def _nominal_finishing(self) -> float:
        exchange = self._exchange
        each = exchange.system.seconds_per_replication("simpy")
        simulating = len(exchange.observed_replications) * each + exchange.scoring_seconds
        return simulating + _STORING_A_UNIT * exchange.network.work + 0.05


def _agree(planned: float | None, simulated: float, tolerance: float) -> bool:
    return planned is not None and math.isclose(planned, simulated, rel_tol=tolerance, abs_tol=1e-9)
