"""Ranking and selection: the leaders meet on fresh draws, so that a lucky one doesn't win."""

from contextlib import suppress

import numpy as np

from hybrid.replications import Block
from hybrid.search.evaluation.evaluator import Evaluator
from hybrid.search.evaluation.sampler import Exhausted, PointSampler
from hybrid.search.problem.definition import Evaluation
from hybrid.search.problem.objectives import Means, Objectives
from hybrid.search.selection.front import undominated
from hybrid.search.selection.halving import select
from sim_models.arrays import Floats

_ASSURANCE = 1.645  # standard errors by which a winner should keep each limit: 95%, one-sided
_STEPS_TO_THE_LIMIT = 5
_MOST_REPLICATIONS = 25_000
_FEWEST_ON_A_FRONT = 2  # replications for each point, below which the front is thinned


def winner(evaluator: Evaluator, sampler: PointSampler) -> Evaluation:
    leaders = _leaders(evaluator, sampler)
    if evaluator.objectives.constraints:
        return _best_within_limits(evaluator, sampler, leaders)
    return _best_by_halving(evaluator, sampler, leaders)


def front(evaluator: Evaluator, sampler: PointSampler) -> list[Evaluation]:
    """Those of the search's answers that are still feasible and undominated, best first."""
    objectives, answers = evaluator.objectives, _drop_duplicates(sampler, evaluator.answers)
    room = int(_room(sampler))
    most = max(room // _FEWEST_ON_A_FRONT, 3)
    if len(answers) > most:
        answers = answers[np.linspace(0, len(answers) - 1, most).round().astype(int)]
    # A population that fitted itself to its draws may have lost these, and be worse than they are.
    answers = _drop_duplicates(
        sampler, np.vstack([answers, evaluator.best.position, evaluator.space.start])
    )
    judged = [evaluator.best]
    with suppress(Exhausted):
        judged = sampler.sample(answers, Block.JUDGING.take(max(room // len(answers), 1)), "final")
    judged.sort(key=lambda each: objectives.rank(each.means))
    feasible = [each for each in judged if not objectives.violation(each.means)] or judged[:1]
    return [feasible[index] for index in undominated(objectives, [each.means for each in feasible])]


def pessimistic_means(objectives: Objectives, evaluation: Evaluation) -> Means:
    """The means, with each constrained one moved toward its limit by its margin of error."""
    means = dict(evaluation.means)
    for each in objectives.constraints:
        margin = _ASSURANCE * evaluation.standard_errors[each.measure]
        means[each.measure] += -margin if each.at_least else margin
    return means


def safest_best(objectives: Objectives, evaluations: list[Evaluation]) -> Evaluation:
    """The best of those that keep the limits with assurance, else the one nearest to that."""
    return min(
        evaluations,
        key=lambda e: (
            objectives.violation(pessimistic_means(objectives, e)),
            objectives.loss(e.means),
        ),
    )


def _leaders(evaluator: Evaluator, sampler: PointSampler) -> Floats:
    checkpoints = evaluator.checkpoints
    by_score = [checkpoints[index].position for index in np.argsort(evaluator.score(checkpoints))]
    answers = evaluator.answers
    leaders = [answers[0], evaluator.best.position, *answers[1:3], evaluator.space.start]
    return _drop_duplicates(sampler, np.array(leaders + by_score[:3]))


def _drop_duplicates(sampler: PointSampler, positions: Floats) -> Floats:
    _, first = np.unique(sampler.problem.space.values(positions), axis=0, return_index=True)
    return positions[np.sort(first)]


def _room(sampler: PointSampler) -> float:
    """The replications for the last round.

    A search that ended early leaves more than it has use for.
    """
    budget = sampler.budget
    room = min(budget.remaining(final=True), max(budget.spent / 4, 100), _MOST_REPLICATIONS)
    in_time = 0.8 * budget.affordable_replications(final=True)
    budget.cut_by_time |= in_time < room
    return min(room, in_time)


def _best_by_halving(evaluator: Evaluator, sampler: PointSampler, leaders: Floats) -> Evaluation:
    room = _room(sampler)
    leaders = leaders[: max(int(room / 8), 2)]
    judged: list[Evaluation] = []

    def sample(positions: Floats, replications: int) -> Floats:
        used = judged[-1].replications.stop - Block.JUDGING.take(0).start if judged else 0
        judged.extend(sampler.sample(positions, Block.JUDGING.take(replications, used), "final"))
        return evaluator.score(judged[-len(positions) :])

    try:
        place = select(leaders, room if len(leaders) > 1 else 1, sample)
    except Exhausted:
        return judged[0] if judged else evaluator.best
    return judged[place]


def _best_within_limits(evaluator: Evaluator, sampler: PointSampler, leaders: Floats) -> Evaluation:
    """The best point that keeps the limits.

    A noisy search ends near one, on either side; secant steps take it there.
    """
    leaders = leaders[:4]
    count = max(int(_room(sampler) / (len(leaders) + _STEPS_TO_THE_LIMIT)), 1)
    draws = Block.JUDGING.take(count)
    judged: list[Evaluation] = []
    with suppress(Exhausted):
        judged += sampler.sample(leaders, draws, "final")
        origin = judged[int(np.argmin(evaluator.score(judged)))]
        objectives = evaluator.objectives
        tightest = max(
            objectives.constraints,
            key=lambda c: c.excess(pessimistic_means(objectives, origin)) / (abs(c.limit) or 1.0),
        )
        slope = _direction(evaluator, tightest.measure) * (-1 if tightest.at_least else 1)
        # Aiming a little inside the limit lets the last steps land on its right side.
        inside = max(origin.standard_errors[tightest.measure] / 5, 1e-6 * abs(tightest.limit))
        tried = [(0.0, tightest.excess(pessimistic_means(objectives, origin)) + inside)]
        for _ in range(_STEPS_TO_THE_LIMIT):
            step = _next_step(tried)
            judged += sampler.sample((origin.position + step * slope)[None], draws, "final")
            tried.append(
                (step, tightest.excess(pessimistic_means(objectives, judged[-1])) + inside)
            )
    return safest_best(evaluator.objectives, judged) if judged else evaluator.best


def _direction(evaluator: Evaluator, measure: str) -> Floats:
    """The move that went with one more unit of the measure, among the latest evaluations."""
    groups: dict[range, list[Floats]] = {}
    for each in evaluator.recent:
        groups.setdefault(each.replications, []).append(np.r_[each.position, each.means[measure]])
    deviations = np.zeros((1, evaluator.space.size + 1))
    deviations = np.vstack([deviations, *(g - np.mean(g, axis=0) for g in groups.values())])
    moves, changes = deviations[:, :-1], deviations[:, -1]
    return changes @ moves / (float(changes @ changes) or 1.0)


def _next_step(tried: list[tuple[float, float]]) -> float:
    """Where the excess should be 0, given (step, excess) pairs: between two if they enclose it."""
    over = [pair for pair in tried if pair[1] > 0]
    under = [pair for pair in tried if pair[1] <= 0]
    if over and under:
        (high, above), (low, below) = min(over), max(under)
        return low + (high - low) * below / (below - above)
    step, excess = tried[-1]
    return step - excess * 1.5 * 2 ** (len(tried) - 1)
