"""`hybrid.backtest`: what each method would have cost on the scenario's own history."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

from hybrid.api.backtest_result import Backtest
from hybrid.api.runs import PathLike, ScenarioLike, as_scenario
from hybrid.controller.backtest.execution import start_backtest
from hybrid.controller.backtest.job import BacktestJob
from hybrid.core.errors import UsageError
from hybrid.core.options import sort_arguments
from hybrid.progress import Progress
from hybrid.store import Store

_NOT_OPTIONS = ("scenario", "periods", "methods", "replan_every", "db", "unknown")


def backtest(
    scenario: ScenarioLike,
    periods: int,
    methods: Sequence[str] | str | None = None,
    *,
    replan_every: int = 1,
    planner: str | None = None,
    iterations: int | None = None,
    budget: int | None = None,
    seed: int = 1,
    time_limit: float | None = None,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    db: PathLike | None = None,
    **unknown: Any,
) -> Backtest:
    """Replay the last periods of `history`. In each, a method plans from the earlier history and
    the stock that it then has; its orders are carried out, and the real sales follow.

    Ctrl-C returns the periods that are done, and `hybrid.resume` goes on from there.

    Args:
        scenario: A network with a `history` table.
        periods: How many to replay. At least 8 more must come before them.
        methods: Each is `loop[:planner]`, `rules` (the scenario's own) or `cover[:K]` (order up to
            the recent mean for the lead time and K periods more; without K, that and the order
            interval are tuned on the periods before). By default: the default loop, `cover`, and
            `rules` if there are any.
        replan_every: Plan only once in so many periods, and follow the rules in between.
        planner, iterations, budget, engine: As in `run`, for each replanning.
        time_limit: Seconds, which the replannings share. Every period is played, however late.
        seed, workers, scheduler, executor, progress, db: As in `run`.
    """
    given = {name: value for name, value in locals().items() if name not in _NOT_OPTIONS}
    options, hooks = sort_arguments(given | unknown)
    for name in unknown:
        raise UsageError(f"`{name}` is an option of hybrid.run, and not of hybrid.backtest.")
    job = BacktestJob.of(as_scenario(scenario), options, hooks, periods, methods, replan_every)
    with Store(db) as store:
        return Backtest(start_backtest(job, store))
