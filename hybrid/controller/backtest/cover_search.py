"""The searches for a cover: the best on the periods before, and the least that gives a service."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from hybrid.controller.backtest.cover import cover_throughout
from hybrid.controller.backtest.past import Past
from hybrid.controller.backtest.replay import Replay
from hybrid.core.clock import Clock
from hybrid.replications import Block
from hybrid.results.cover import CoverRule
from hybrid.systems.base import Engine
from hybrid.systems.network.details.alerts import TARGET_TOLERANCE
from sim_models.network.kernel import Kernel
from sim_models.network.model import Network
from sim_models.network.outcome import Outcome
from sim_models.network.sample_paths import path_source
from sim_models.network.simulation import advance
from sim_models.network.speed import replication_seconds

_INTERVALS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 13, 14, 21, 28)
_SAFETIES = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 13, 17, 26)  # in periods
_PARTS_OF_AN_INTERVAL = (0.25, 0.5, 0.75)  # covers that pay where a shortage is cheap
_FEWEST_CYCLES = 3  # that an interval must complete in the periods on which it is judged
_PATIENCE = 3  # longer intervals that may fail in a row
_FEWEST_PERIODS = 8  # to tune on, after the first orders have come
_SHORTEST_SPAN, _LONGEST_SPAN = 24, 104  # periods: it tunes on a year, within these bounds
_MOST_COVER, _STEPS_IN_A_PERIOD = 256, 100  # of the search for equal service
USUAL_TRIALS = 100  # of a tuning
TRIALS_FOR_A_SERVICE = 12


@dataclass(frozen=True)
class CoverSearch:
    """A search over cover rules. It tries each by one simulation of all of a replay's periods."""

    seed: int
    replan_every: int
    engine: Engine

    def tune(self, past: Past, clock: Clock) -> CoverRule:
        """The cheapest rule that keeps to the fill rate targets, on the periods before `past`.

        Where those are too few to tell, it is the usual one.
        """
        periods, settling = tuning_periods(past), _typical_lead_time(past)
        if periods < settling + _FEWEST_PERIODS:
            return CoverRule()
        earlier = past.earlier(periods)
        trial = _CoverSimulation(
            self, earlier, _as_continuing(earlier.from_its_opening), Block.SEARCHING
        )
        best, best_score, failures = CoverRule(), _Score(math.inf, math.inf), 0
        for interval in _INTERVALS:
            if failures == _PATIENCE or settling + _FEWEST_CYCLES * interval > periods:
                break
            failures += 1
            for rule in _candidates(interval):
                if (score := trial.score(rule)).beats(best_score):
                    best, best_score, failures = rule, score, 0
                if clock.expired:
                    return replace(best, tuned_on=periods, cut_short=True)
        return replace(best, tuned_on=periods)

    def find_cover_for(self, past: Past, rule: CoverRule, fill_rate: float) -> tuple[float, bool]:
        """With hindsight, the least cover at which the rule has that fill rate, and True.

        If there is none, the least that comes as near as any, and False.
        """
        trial = _CoverSimulation(self, past, past.from_its_opening, Block.EVALUATION)

        @cache
        def served(steps: int) -> float:
            return trial.fill_rate(replace(rule, cover=steps / _STEPS_IN_A_PERIOD))

        ladder = [0, *(_STEPS_IN_A_PERIOD << n for n in range(_MOST_COVER.bit_length()))]
        if past.network.perishable.any():  # more cover then serves less, from some point on
            ladder = sorted({*ladder, *range(0, 8 * _STEPS_IN_A_PERIOD, _STEPS_IN_A_PERIOD // 4)})
        wanted = fill_rate - 1e-9
        reached = any(served(steps) >= wanted for steps in ladder)
        if not reached:
            wanted = max(map(served, ladder)) - 1e-9
        enough = next(steps for steps in ladder if served(steps) >= wanted)
        too_few = max((steps for steps in ladder if steps < enough), default=-1)
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if served(middle) >= wanted else (middle, enough)
        return enough / _STEPS_IN_A_PERIOD, reached


def tuning_periods(past: Past) -> int:
    year = round(past.known_at(0).year)
    return min(max(year, _SHORTEST_SPAN), _LONGEST_SPAN, past.room_before)


class _Score(NamedTuple):
    """How well a rule did: first by the fill rate targets, then by its cost."""

    missing: float  # what is served too little for the fill rate targets, taken together
    cost: float

    def beats(self, other: "_Score") -> bool:
        """Whether this score is better.

        Rounding decides nothing, so that both engines choose alike.
        """
        for ours, theirs in zip(self, other, strict=True):
            if not math.isclose(ours, theirs, abs_tol=1e-9):
                return ours < theirs
        return False


class _CoverSimulation:
    """Simulates cover rules against the sales of one replay."""

    def __init__(self, search: CoverSearch, past: Past, network: Network, block: Block) -> None:
        self._past, self._network, self._replan_every = past, network, search.replan_every
        self._sample = path_source(network).replay(search.seed, block.take(1)[0], past.sales)
        self._kernel = Kernel(network) if search.engine == "compiled" else None
        self._targets = np.array([stock.fill_rate_target or 0.0 for stock in network.stocks])

    def score(self, rule: CoverRule) -> _Score:
        outcome, targeted = self._outcome(rule), self._targets > 0
        short = (self._targets - TARGET_TOLERANCE) * outcome.demand[0] - outcome.served[0]
        return _Score(max(float(short[targeted].sum()), 0.0), float(outcome.costs[0]))

    def fill_rate(self, rule: CoverRule) -> float:
        outcome = self._outcome(rule)
        return float(outcome.served.sum() / outcome.demand.sum()) if outcome.demand.any() else 1.0

    def _outcome(self, rule: CoverRule) -> Outcome:
        network, rules = self._network, cover_throughout(self._past, rule, self._replan_every)
        if self._kernel is not None:
            return self._kernel.run_on(rules, self._sample)
        periods = range(network.periods)
        return advance(network, rules, self._sample, network.opening_state, periods)[0]


def _candidates(interval: int) -> Iterator[CoverRule]:
    """The rules to try, the likeliest first: those win ties, and are tried before a time limit
    strikes.
    """
    covers = [interval + safety for safety in _SAFETIES]
    covers += [interval * part for part in _PARTS_OF_AN_INTERVAL]
    for cover in sorted(covers, key=lambda cover: abs(cover - interval - 1)):
        yield CoverRule(float(cover), interval)


def _typical_lead_time(past: Past) -> int:
    """The median lead time, weighted by flow."""
    flows = past.recent_flows[:, 0] * (past.network.brings(past.shares) > 0)
    if not flows.any():
        return 0
    return int(np.quantile(past.lead_times, 0.5, weights=flows, method="inverted_cdf"))


def _as_continuing(network: Network) -> Network:
    """The network as one that continues: the business did go on, so its closing stock was
    no waste."""
    stocks = tuple(replace(stock, final_shortage_cost=0.0) for stock in network.stocks)
    return replace(network, stocks=stocks, continues=True)


@dataclass(frozen=True)
class ScaledCover:
    """A cover rule that keeps the order interval of `rule`, and is scaled to a given fill rate."""

    rule: CoverRule
    past: Past
    search: CoverSearch
    replay: Replay

    def rows(self, loop: str, fill_rate: float) -> Iterator[dict[str, object]]:
        """The rows of `backtest_equal_service`: each period, played as any method's is."""
        cover, reached = self.search.find_cover_for(self.past, self.rule, fill_rate)
        scaled = replace(self.rule, cover=cover)
        rules = cover_throughout(self.past, scaled, self.search.replan_every)
        whose, state = {"method": loop, "cover": cover, "reached": reached}, self.past.opening_state
        for period in range(self.past.periods):
            played = self.replay.play(period, rules.cells[:, period], state)
            state = played.closing
            yield {**whose, "period": period + 1, **played.totals}

    def seconds(self, to_play_a_period: float) -> float:
        """What `rows` will take."""
        compiled = self.search.engine == "compiled"
        trial = replication_seconds(self.past.from_its_opening, compiled=compiled)
        return TRIALS_FOR_A_SERVICE * trial + self.past.periods * to_play_a_period
