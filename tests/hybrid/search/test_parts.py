"""The genetic operators, selection, and dominance."""

import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from hybrid.search.methods import operators
from hybrid.search.problem.objectives import Objective, Objectives
from hybrid.search.selection.front import undominated
from hybrid.search.selection.halving import select

BETTER, WORSE = np.full(6, 0.6), np.full(6, 0.5)


@pytest.fixture
def random():
    return np.random.default_rng(1)


def test_ranking_is_the_normalized_geometric_series(random):
    first = 0.08 / (1 - 0.92**3)
    chances = [first, first * 0.92, first * 0.92**2]
    assert operators.geometric_chances(3) == pytest.approx(chances)
    population = Population.new(F=np.array([[5.0], [1.0], [3.0]]))
    drawn = operators.GeometricRanking()._do(None, population, 50_000, 2, random)
    assert np.bincount(drawn.ravel())[[1, 2, 0]] / drawn.size == pytest.approx(chances, abs=0.005)


def test_simple_crossover_swaps_tails(random):
    one, other = operators.simple(BETTER, WORSE, random)
    assert (one[0], one[-1], other[0], other[-1]) == (0.6, 0.5, 0.5, 0.6)
    assert np.count_nonzero(np.diff(one)) == 1


def test_arithmetic_crossover_blends(random):
    one, other = operators.arithmetic(BETTER, WORSE, random)
    assert one + other == pytest.approx(BETTER + WORSE)
    assert 0.5 < one[0] < 0.6


def test_heuristic_crossover_steps_past_the_better_parent_whichever_came_first(random):
    parents = Population.new(X=np.array([WORSE, BETTER]), F=np.array([[2.0], [1.0]]))
    children = operators.Crossovers().do(
        Problem(n_var=6, xl=0.0, xu=1.0), parents, np.tile([0, 1], (50, 1)), random_state=random
    )
    assert children.get("X").min() == 0.5
    assert 0.6 < children.get("X").max() <= 0.7


@pytest.mark.parametrize(
    ("mutation", "changed"), list(zip(operators.MUTATIONS, [1, 1, 1, 6], strict=True))
)
def test_mutations_change_one_gene_or_all(mutation, changed, random):
    genes = mutation(WORSE, 0.0, random)
    assert np.count_nonzero(genes != WORSE) == changed
    assert (mutation is operators.boundary) == bool(set(genes) & {0.0, 1.0})


def test_non_uniform_moves_shrink_to_nothing(random):
    assert (operators.multi_non_uniform(WORSE, 1.0, random) == WORSE).all()


@pytest.mark.parametrize("ordinal", [True, False])
def test_selection_finds_a_clear_winner_within_its_budget(random, ordinal):
    spent = []

    def sample(positions, replications):
        spent.append(len(positions) * replications)
        return positions[:, 0] + random.normal(0, replications**-0.5, len(positions))

    assert select(np.array([[3.0], [4], [5], [1], [3], [6]]), 300, sample, ordinal) == 3
    assert 250 < sum(spent) <= 300


def test_luck_alone_seldom_beats_the_incumbent(random):
    def sample(positions, _):
        return random.normal(size=len(positions))

    assert np.mean([select(np.zeros((4, 1)), 100, sample) > 0 for _ in range(200)]) < 0.1


def test_dominated_and_repeated_points_leave_the_front():
    objectives = Objectives((Objective("cost"), Objective("service", -1)))
    points = [(1, 0.5), (2, 0.5), (2, 0.9), (1, 0.5), (3, 0.8)]
    assert undominated(objectives, [{"cost": c, "service": s} for c, s in points]) == [0, 2]
