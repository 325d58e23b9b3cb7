"""Runs a search on a problem, from the start to the last round."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from hybrid.core.clock import Clock
from hybrid.search.evaluation.evaluator import Evaluator, Search
from hybrid.search.evaluation.journal import Journal
from hybrid.search.evaluation.sampler import Exhausted, PointSampler
from hybrid.search.problem.definition import Evaluation, SearchProblem
from hybrid.search.selection import final_round


@dataclass(frozen=True)
class SearchResult:
    """A search's answer, and why it ended."""

    best: Evaluation
    front: list[Evaluation]
    spent: int
    stopped: Literal["budget", "time", "converged", "iterations"]


def solve(
    problem: SearchProblem,
    search: Search,
    *,
    seed: int,
    budget: int | None,
    clock: Clock,
    journal: Journal,
    on_checkpoint: Callable[[Evaluator], None],
) -> SearchResult:
    """Run the search. Whatever ends it, the evaluations so far are written."""
    sampler = PointSampler(problem, budget, clock, journal)
    evaluator = Evaluator(sampler, seed, on_checkpoint)
    stopped: Literal["budget", "converged", "iterations"] = "budget"
    try:
        with suppress(Exhausted):
            evaluator.begin()
            ended = search(evaluator) if problem.space.size else None
            stopped = "iterations" if ended == "iterations" else "converged"
        front = final_round.front(evaluator, sampler) if problem.objectives.front else []
        if front:
            best = final_round.safest_best(problem.objectives, front)
        else:
            best = final_round.winner(evaluator, sampler)
    finally:
        journal.flush()
    timed_out = sampler.budget.cut_by_time and stopped == "budget"
    return SearchResult(best, front, sampler.budget.spent, "time" if timed_out else stopped)
