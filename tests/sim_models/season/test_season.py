"""The season against hand calculations, and its books against each other."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim_models.season import accounts, simulation, store
from sim_models.season.customers import NOTHING_ELSE, Crowd, Market, perturb_shares
from sim_models.season.model import REORDER_BASES, Attribute, Prices, Season, Sourcing, Week

TWO_COLORS = Attribute(("red", "blue"), (0.5, 0.5), (0.5, 0.5))
FOUR_WEEKS = (Week(0.25, 0.25),) * 4
PLAIN = Season(40, Attribute(("tee",)), (Prices(10, 4, 5, 1),), FOUR_WEEKS)


def played(season, sourcing, replications=1, compiled=False):
    batches = simulation.simulate(season, [sourcing], 1, range(replications), compiled)
    tallies = simulation.Tallies.joined(list(batches))
    return tallies, accounts.measures(season, tallies)


@pytest.fixture
def customers(monkeypatch):
    """Replaces the random crowd by a list of (first choice, second choice) for each week."""

    def come(*weeks):
        counts = np.array([[len(week) for week in weeks]])
        first, second = np.array([each for week in weeks for each in week]).T
        crowd = Crowd(first, second, np.cumsum(counts) - counts[0], counts)
        monkeypatch.setattr(simulation, "_crowds", lambda *_: lambda _: crowd)

    return come


def test_a_season_worked_by_hand(customers):
    """2 red and 2 blue. Week 1: three want red, at 1/4, 2/4 and 3/4 of it, and the third takes
    blue. Week 2, at half price: one wants red, and leaves. One blue is liquidated."""
    customers([(0, 1)] * 3, [(0, NOTHING_ELSE)])
    weeks = (Week(0.5, 0.5), Week(0.5, 0.5, markdown=0.5))
    season = replace(PLAIN, planned_units=4, colors=TWO_COLORS, weeks=weeks, ordering_cost=2)
    _, measures = played(
        replace(season, initial_shipping_cost=3), Sourcing((100, 100), (0, 0), 0, 1, 1)
    )
    margin, inventory = 3 * 10 + 1 - 4 * 4 - 5, 4 * (0.25 + 0.5 + 0.75 + 2) / 2
    expected = {
        "gross_margin": margin,
        "average_inventory": inventory,
        "gmroi": margin / inventory,
        "service_level": 0.5,
        "gmroi_service": margin / inventory / 2,
        "in_stock": (0.5 / 2 + 1) / 2,
        "lost_sales": 1,
    }
    assert {name: measures[name].item() for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("basis", "min_order", "ordered"),
    [
        ("plan", 1, 20),  # the rest of the plan: 10 of each color
        ("plan", 15, 30),
        # Sales were 8 + 0 where the plan had 5 + 5, and the plan counts for 5: 13/15 of it.
        # Red has 2 left and needs 13; blue has 10, and needs 13 too.
        ("volume", 1, 11 + 3),
        # Red: (8 + 5 × 13/15) ÷ 10 × 15 = 18.5, less 2. Blue: (5 × 13/15) ÷ 10 × 15 = 6.5 < 10.
        ("sku", 1, 17),
    ],
)
def test_a_reorder_worked_by_hand(customers, basis, min_order, ordered):
    customers([(0, NOTHING_ELSE)] * 8, [], [], [])
    season = replace(PLAIN, colors=TWO_COLORS, reorder_basis=basis)
    tallies, _ = played(season, Sourcing((50, 50), (0, 0), 1, 2, min_order))
    assert tallies.by_week[store.ORDERED].ravel().tolist() == [0, ordered, 0, 0]


def test_a_reorder_arrives_after_its_lead_time(customers):
    customers([(0, NOTHING_ELSE)], [], [], [])
    season = replace(PLAIN, reorder_basis="plan", lead_time=2)
    tallies, _ = played(season, Sourcing((25,), (0,), 1, 1, 1))
    assert tallies.by_week[store.RECEIVED].ravel().tolist() == [10, 0, 30, 0]


def test_customers_are_poisson_with_the_volume_the_true_curve_and_the_markdown():
    weeks = (Week(0.5, 0.25), Week(0.5, 0.75, markdown=0.25))
    season = replace(PLAIN, weeks=weeks, price_elasticity=2, volume_errors=(-0.5, 0.2))
    market = Market(season, 1)
    counts = np.array([market.crowd(replication).counts for replication in range(600)])
    expected = np.outer([0.5, 1.2], [10, 30 * 1.5])
    assert counts.mean(axis=0) == pytest.approx(expected, rel=0.05)
    assert counts.var(axis=0) == pytest.approx(expected, rel=0.2)


def test_a_second_choice_is_another_look_in_the_same_size():
    weeks = (Week(1, 1, substitution=0.3),)
    season = replace(PLAIN, planned_units=5000, colors=TWO_COLORS, sizes=TWO_COLORS, weeks=weeks)
    crowd = Market(season, 1).crowd(0)
    tries = crowd.second_choice != NOTHING_ELSE
    assert tries.mean() == pytest.approx(0.3, abs=0.02)
    assert (crowd.second_choice[tries] == (crowd.first_choice[tries] + 2) % 4).all()


def test_a_mix_error_is_the_sum_of_the_absolute_differences():
    shares = np.array([0.1, 0.2, 0.3, 0.4])
    for draws in np.random.default_rng(1).random((20, 4)):
        true = perturb_shares(shares, 0.4, draws)
        assert (true.sum(), np.abs(true - shares).sum()) == pytest.approx((1, 0.4))
        assert true.min() >= 0


@st.composite
def seasons_and_decisions(draw):
    fraction = st.sampled_from([0, 0.25, 1])
    count = draw(st.integers(1, 6))
    season = Season(
        planned_units=draw(st.integers(1, 80)),
        styles=Attribute(("a", "b"), (0.6, 0.4), (0.3, 0.7), draw(fraction)),
        prices=(Prices(10, 4, 4, 1), Prices(10, 4, 4, 1)),
        weeks=tuple(
            Week(1 / count, 1 / count, draw(fraction), draw(fraction)) for _ in range(count)
        ),
        colors=draw(st.sampled_from([Attribute(), TWO_COLORS])),
        volume_errors=(-0.5, 0.3),
        volume_weights=(0.5, 0.5),
        price_elasticity=draw(fraction),
        lead_time=draw(st.integers(0, 3)),
        reorder_basis=draw(st.sampled_from(REORDER_BASES)),
        ordering_cost=7,
    )
    each, start = st.tuples(*[fraction] * season.sku_count), draw(st.integers(1, count))
    reorders = draw(st.integers(0, season.room_for_reorders(start)))
    drops = tuple(120.0 * part for part in draw(each))
    return season, Sourcing(drops, draw(each), reorders, start, draw(st.integers(1, 9)))


@settings(max_examples=60)
@given(seasons_and_decisions())
def test_units_and_money_balance(case):
    """The books by SKU against the books by week, and the compiled season against the plain."""
    season, sourcing = case
    tallies, measures = played(season, sourcing, 2)
    weeks, approx = tallies.by_week, pytest.approx
    received, sales, closing = weeks[store.RECEIVED], weeks[store.SALES], weeks[store.CLOSING]
    assert closing == approx(np.cumsum(received - sales, axis=-1))
    assert closing.min() >= 0
    assert measures["units_bought"] == approx(received.sum(-1))
    assert measures["units_bought"] == approx(measures["units_sold"] + measures["units_liquidated"])
    turned_away = tallies.by_sku[store.MISSED] - tallies.by_sku[store.SUBSTITUTES]
    assert measures["lost_sales"] == approx(turned_away.sum(-1))
    orders = (weeks[store.ORDERED] > 0).sum(-1) + tallies.initial.any()
    takings = (sales * [10 * (1 - week.markdown) for week in season.weeks]).sum(-1)
    cash = takings + closing[..., -1] - 4 * received.sum(-1) - 7 * orders
    assert measures["gross_margin"] == approx(cash)
    assert (measures["average_inventory"] >= 4 * closing.mean(-1) - 1e-9).all()
    assert (measures["average_inventory"] <= 4 * (closing + sales).mean(-1) + 1e-9).all()
    for name, values in played(season, sourcing, 2, compiled=True)[1].items():
        assert values == approx(measures[name])
