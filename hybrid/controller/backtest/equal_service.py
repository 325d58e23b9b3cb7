"""`cover` replayed once more for each loop, at the cover that gives that loop's fill rate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from hybrid.controller.backtest.cover import cover_throughout
from hybrid.controller.backtest.cover_search import TRIALS_FOR_A_SERVICE, CoverSearch
from hybrid.controller.backtest.past import Past
from hybrid.controller.backtest.replay import Replay
from hybrid.results.cover import CoverRule
from sim_models.network.speed import replication_seconds


@dataclass(frozen=True)
class ScaledCover:
    """It keeps the order interval of `rule`."""

    rule: CoverRule
    past: Past
    search: CoverSearch
    replay: Replay

    def rows(self, loop: str, fill_rate: float) -> Iterator[dict[str, object]]:
        """Those of `backtest_equal_service`: each period, played as any method's is."""
        cover, reached = self.search.reaching(self.past, self.rule, fill_rate)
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
