"""The genetic operators, selection, and dominance."""

import numpy as np
import pytest

from hybrid.search.methods import nsga2, operators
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
    drawn = operators.draw_parents(np.arange(3), 50_000, random)
    assert np.bincount(drawn.ravel()) / drawn.size == pytest.approx(chances, abs=0.005)


def test_simple_crossover_swaps_tails(random):
    one, other = operators.simple_crossover(BETTER, WORSE, random)
    assert (one[0], one[-1], other[0], other[-1]) == (0.6, 0.5, 0.5, 0.6)
    assert np.count_nonzero(np.diff(one)) == 1


def test_arithmetic_crossover_blends(random):
    one, other = operators.arithmetic_crossover(BETTER, WORSE, random)
    assert one + other == pytest.approx(BETTER + WORSE)
    assert 0.5 < one[0] < 0.6


def test_heuristic_crossover_steps_past_the_better_parent_whichever_was_drawn_first(random):
    children = operators.cross(
        operators.draw_parents(np.array([BETTER, WORSE]), 50, random), random
    )
    assert children.min() == 0.5
    assert 0.6 < children.max() <= 0.7


@pytest.mark.parametrize("size", [4, 5])
def test_a_generation_has_as_many_children_as_members(size, random):
    assert operators.offspring(random.random((size, 6)), 0.0, random).shape == (size, 6)


@pytest.mark.parametrize(
    ("mutation", "changed"), list(zip(operators.MUTATIONS, [1, 1, 1, 6], strict=True))
)
def test_mutations_change_one_gene_or_all(mutation, changed, random):
    genes = mutation(WORSE, 0.0, random)
    assert np.count_nonzero(genes != WORSE) == changed
    assert (mutation is operators.boundary_mutation) == bool(set(genes) & {0.0, 1.0})


def test_non_uniform_moves_shrink_to_nothing(random):
    assert (operators.multi_non_uniform_mutation(WORSE, 1.0, random) == WORSE).all()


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


LOSSES = np.array([(5, 5), (0, 10), (1, 6), (2, 7), (4, 4), (8, 0), (9, 9), (4, 4)], dtype=float)


def test_the_non_dominated_sort_peels_front_after_front():
    assert [front.tolist() for front in nsga2.fronts(LOSSES)] == [[1, 2, 4, 5, 7], [0, 3], [6]]


def test_crowding_is_the_gap_between_neighbours_over_the_extent():
    distances = nsga2.crowding_distances(LOSSES[[4, 1, 5, 2]])
    assert distances == pytest.approx([7 / 8 + 6 / 10, np.inf, np.inf, 4 / 8 + 6 / 10])


def test_survivors_go_by_constraints_then_front_then_crowding(random):
    losses, violations = LOSSES[:7], np.zeros(7)
    assert nsga2.survivors(losses, violations, 7, random).tolist() == [1, 5, 4, 2, 3, 0, 6]
    assert nsga2.survivors(losses, violations, 3, random).tolist() == [1, 5, 4]
    violations[[1, 5]] = 0.2, 0.1
    assert nsga2.survivors(losses, violations, 6, random).tolist() == [2, 4, 3, 0, 6, 5]
    assert nsga2.survivors(losses, np.arange(7.0, 0, -1), 2, random).tolist() == [6, 5]
