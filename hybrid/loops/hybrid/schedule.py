"""How many iterations of each kind there are, how long each may take, and when to stop."""

import math

from hybrid.loops.base import Stopped
from hybrid.loops.fixed_point import AGREEMENT
from hybrid.loops.hybrid.exchange import HybridExchange
from hybrid.tuning.bench import Bench
from hybrid.tuning.budget import Budget

_USUAL_SECONDS, _LEAST_SECONDS, _MOST_SECONDS = 20.0, 2.0, 400.0
_USUAL_WORK = 500  # stock-periods and link-periods, under which a network needs less time
_SECONDS_A_UNIT = 6e-4  # of work, for a network that needs more
_LONGEST = 20  # times the default: more time than that finds nothing more
# Parts of the time for settling. The short ones are needed only until the prediction holds.
_SETTLING, _LONG_SETTLINGS = (0.7, 0.26, 0.02, 0.02), 2
_OUTCLASSED = 1.04  # a first plan this much dearer than the stationary policy has no prospects
_STORING_A_UNIT = 8e-6  # seconds for each unit of work, to write and read an iteration's tables


class Schedule:
    """Iteration 0 has no plan. The next ones explore new plans, and the last settle the best.

    It depends only on the options and the finished iterations, so a resumed run follows it too.
    """

    def __init__(self, exchange: HybridExchange) -> None:
        self._exchange, self._run = exchange, exchange.run
        network = exchange.network
        usual = _USUAL_SECONDS * min(network.work / _USUAL_WORK, 1.0)
        default = min(max(usual, _SECONDS_A_UNIT * network.work, _LEAST_SECONDS), _MOST_SECONDS)
        self._seconds = default
        if self._run.clock.limited:
            self._seconds = min(self._run.clock.limit, _LONGEST * default)
        self._has_calendars = bool(network.has_fixed_cost.any())
        self._generosity = self._seconds / default

    def explores(self, iteration: int) -> bool:
        return 0 < iteration <= self._counts()[0]

    def begin(self, iteration: int) -> tuple[Bench, Budget]:
        exchange, run = self._exchange, self._run
        prices = exchange.best_parameters().get("miss_price") if exchange.targets else None
        shading = exchange.ingredients.shading
        bench = Bench(run.simulator, exchange.flows, run.clock, iteration, prices, shading)
        shares = self._shares()
        seconds = self._seconds * shares[iteration] / sum(shares)
        if run.clock.limited:
            left = run.clock.remaining - self._finishing() * len(shares[iteration:])
            left = min(left, self._seconds - run.clock.elapsed + seconds)
            seconds = left * shares[iteration] / sum(shares[iteration:])
            if left < run.clock.remaining / 3:  # no time for them all: make this one count
                seconds = 0.7 * (run.clock.remaining - self._finishing() * self.can_finish())
        return bench, bench.budget(seconds)

    def can_finish(self) -> bool:
        """Whether there is time to store an iteration, and to simulate it in SimPy."""
        return self._run.clock.remaining > 0.7 * self._finishing()

    def reason_to_stop(self) -> Stopped | None:
        history = self._exchange.history
        if not history:
            return None
        last = history[-1]
        exact = not self._exchange.system.random and not self._exchange.shortfall(last.iteration)
        if exact and last.iteration == 1 and _agree(last.objective, last.simulated, 1e-6):
            return "time" if last.solver_status == "time_limit" else "converged"
        exploring, settling = self._counts()
        settled = settling and last.iteration >= exploring + min(settling, _LONG_SETTLINGS)
        if settled and _agree(last.predicted, last.simulated, AGREEMENT):
            return "converged"
        if last.iteration >= exploring + settling:
            limited = self._run.clock.limited and self._run.options.iterations is None
            return "time" if limited and self._seconds == self._run.clock.limit else "iterations"
        return "time" if self._run.clock.remaining < 1.5 * self._finishing() else None

    def _counts(self) -> tuple[int, int]:
        """Of exploring and of settling iterations."""
        exchange, history = self._exchange, self._exchange.history
        exploring = 1
        if self._has_calendars and exchange.system.random:
            exploring = min(max(round(3 * math.sqrt(self._generosity)), 1), 10)
        ample = self._seconds > 20 * self._nominal_finishing()
        settling = len(_SETTLING) if ample else 1
        if (iterations := self._run.options.iterations) is not None:
            settling = min(settling, _LONG_SETTLINGS, iterations // 2)
            exploring = iterations - settling
        elif len(history) > 1 and not exchange.hooked and not exchange.shortfall(0):
            exploring = (
                1 if history[1].simulated > _OUTCLASSED * history[0].simulated else exploring
            )
        return exploring, settling

    def _shares(self) -> list[float]:
        """Of the time, for each iteration."""
        exploring, settling = self._counts()
        if not self._exchange.system.random:
            first, explore, settle = 0.02, 0.93, 0.05  # the planner's model is all but exact
        elif self._has_calendars:
            first, explore, settle = 0.08, 0.6 if exploring > 1 else 0.2, 0.32
        else:
            first, explore, settle = 0.45, 0.2, 0.35
        parts = _SETTLING[:settling]
        settles = [settle * part / sum(parts) for part in parts]
        return [first, *[explore / exploring] * exploring, *settles]

    def _finishing(self) -> float:
        measured = self._exchange.finishing_seconds
        return self._nominal_finishing() if measured is None else 1.2 * measured

    def _nominal_finishing(self) -> float:
        exchange = self._exchange
        simpy = len(exchange.observed_replications) * exchange.system.seconds_per_replication(
            "simpy"
        )
        return simpy + _STORING_A_UNIT * exchange.network.work + exchange.scoring_seconds + 0.05


def _agree(planned: float | None, simulated: float, tolerance: float) -> bool:
    return planned is not None and math.isclose(planned, simulated, rel_tol=tolerance, abs_tol=1e-9)
