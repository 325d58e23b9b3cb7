"""What the variants need and no published case covers, by hand or by another kind's program."""

import pytest

import hybrid
from tests.optima import solve, variants
from tests.optima.variants import PERIODS, poisson


def total(kind, tables):
    return solve(kind, variants.scenario_of(tables).model).total


def one_stock(mean, fixed=0):
    return total("lots", variants.lot_sizing([poisson(mean)] * PERIODS, 9, fixed, 2, initial=7))


def test_lots_with_a_lead_time_cost_what_they_do_by_hand_and_in_the_simulation():
    """15 on hand leave 5, then a backlog of 5 at 3 each; one order of 25 leaves 10, then 0."""
    tables = variants.lot_sizing([{"quantity": 10}] * 4, 3, fixed=50, lead_time=2, initial=15)
    rules = [{"site": "Shop", "product": "Item", "period": 1, "quantity": 25}]
    simulated = hybrid.simulate(variants.scenario_of(tables | {"rules": rules}), engine="simpy")
    assert total("lots", tables) == simulated.cost.mean == 5 + 15 + 50 + 10


@pytest.mark.parametrize(
    ("kind", "tables"),
    [
        ("dual", variants.dual_sourcing(poisson(3), 9, slow=4, fast=2, premium=0, initial=7)),
        ("outage", variants.outages(poisson(3), 9, 1e-12, duration=2, lead_time=2, initial=7)),
    ],
)
def test_a_free_second_source_or_one_that_never_fails_is_a_plain_supplier(kind, tables):
    assert total(kind, tables) == pytest.approx(one_stock(3))


def test_products_in_free_trucks_are_independent():
    products = [(poisson(3), 1, 9, 7), (poisson(1), 1, 9, 7)]
    tables = variants.joint_replenishment(products, truck=10, fixed=0, minor=8, lead_time=2)
    assert total("joint", tables) == pytest.approx(one_stock(3, fixed=8) + one_stock(1, fixed=8))


@pytest.mark.parametrize("name", [name for name in variants.ALONE if name != "joint-three-L1"])
def test_the_kept_optimum_is_that_of_todays_variant(name):
    solved = solve(name, variants.variant(name).model).total
    assert variants.optima()[name] == pytest.approx(solved, rel=1e-6)


@pytest.mark.parametrize("name", variants.TOGETHER)
def test_only_a_hub_joins_the_members(name):
    parts = len(variants.SIDE_BY_SIDE[name]) if name in variants.SIDE_BY_SIDE else 1
    assert variants.variant(name).model.parts.count == parts


@pytest.mark.parametrize("name", ["dual-lumpy-L4-L1", "joint-minor-25", "outage-lumpy"])
def test_a_members_optimum_scales_with_its_costs(name):
    assert total(name, variants.as_member(name, 30)) == pytest.approx(30 * variants.optima()[name])
