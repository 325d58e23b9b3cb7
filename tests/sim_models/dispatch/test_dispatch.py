"""The dispatch model against a hand calculation, theory, and a customer-by-customer count."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim_models.dispatch.fleet import Roads, timetable
from sim_models.dispatch.model import Deliveries, Dispatch, Retailer, TourStop
from sim_models.dispatch.shelf import Customers, Shelf
from sim_models.dispatch.simulation import measures, simulate, stock_at
from sim_models.distributions import Distribution


def fixed(mean):
    return Distribution(mean=mean)


SHOP = Retailer(
    TourStop("Shop", fixed(1.5), fixed(0.5)), fixed(1), fixed(1), holding_cost=0.1, shortage_cost=2
)
CLOCKWORK = Dispatch(
    TourStop("Warehouse", fixed(7.5), fixed(0.5)),
    (SHOP,),
    horizon=100,
    warmup=2.5,
    truck_capacity=8,
    truck_cost=3,
    load_cost=0.05,
)
POISSON = replace(CLOCKWORK, retailers=(replace(SHOP, gap=Distribution("gamma", 1, 1)),))


def means(model, deliveries, replications=1):
    outcome = simulate(model, [deliveries], 1, range(replications))
    return {name: values.mean() for name, values in measures(model, [deliveries], outcome).items()}


def test_the_case_solved_by_hand():
    """A tour takes 10, and brings 6 units at 2.5, 12.5, ... A customer comes at 3, 4, ...
    So a tour holds 6 × 0.5 + 5 + 4 + 3 + 2 + 1 = 18 unit-times and loses 4 sales."""
    assert means(CLOCKWORK, Deliveries(1, (6,))) == pytest.approx(
        {
            "holding_cost": 10 * 18 * 0.1,
            "shortage_cost": 10 * 4 * 2,
            "truck_cost": 100 * 3,
            "load_cost": 100 * 6 * 0.05,
            "cost": 428,
            "cost_per_time": 4.28,
            "fill_rate": 0.6,
        }
    )


def test_two_trucks_leave_half_a_tour_apart_with_half_the_load_each():
    """Each brings 3 units: 3 × 0.5 + 2 + 1 = 4.5 unit-times, twenty times."""
    result = means(CLOCKWORK, Deliveries(2, (6,)))
    assert (result["holding_cost"], result["truck_cost"]) == pytest.approx((9, 600))
    times = np.array([2.4, 2.6, 3.1, 7.4, 7.6])
    stock = stock_at(CLOCKWORK, Deliveries(2, (6,)), 1, range(1), times)
    assert stock.ravel().tolist() == [0, 3, 2, 0, 3]


def test_the_heuristic_sends_a_tours_mean_demand_on_the_fewest_trucks():
    assert CLOCKWORK.mean_demand_heuristic() == Deliveries(2, (10,))


def test_a_starved_retailer_sells_all_that_it_gets():
    result = means(replace(POISSON, horizon=5000), Deliveries(1, (6,)), 10)
    assert result["fill_rate"] == pytest.approx(0.6, abs=0.01)


def test_a_single_unit_waits_an_exponential_time_for_its_customer():
    result = means(replace(POISSON, horizon=5000), Deliveries(1, (1,)), 10)
    assert result["holding_cost"] == pytest.approx(500 * 1 * 0.1, rel=0.05)


def test_a_fleet_calls_as_often_as_the_mean_tour_allows():
    warehouse = TourStop("Warehouse", Distribution("lognormal", 8, 4))
    model = replace(CLOCKWORK, warehouse=warehouse, horizon=20_000)
    (calls,) = timetable(model, 3, Roads(model).tours(1, 0, 10))
    assert len(calls) == pytest.approx(3 * 20_000 / 10, rel=0.02)


def test_a_replication_is_the_same_alone_as_among_others():
    candidates = [Deliveries(2, (9,)), Deliveries(1, (6,))]
    together = simulate(POISSON, candidates, 7, range(4))
    simulate(POISSON, candidates, 8, range(1))  # empties the cache of draws
    alone = simulate(POISSON, candidates[1:], 7, range(3, 4))
    assert together.held[1, 3] == alone.held[0, 0]
    assert (together.demand[0] == together.demand[1]).all()


halves = st.integers(0, 8).map(lambda n: n / 2)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(halves, halves), max_size=25),
    st.lists(st.integers(0, 39).map(lambda n: n / 2), max_size=8),
    halves,
    halves,
)
def test_a_shelf_agrees_with_serving_each_customer_in_turn(arrivals, deliveries, initial, load):
    gaps, demands = np.array([*arrivals, (100, 1)], float).T
    events = [(time, 0, load) for time in deliveries]
    events += [(time, 1, wanted) for time, wanted in zip(np.cumsum(gaps), demands, strict=True)]
    stock, now, held, lost = initial, 0, 0, 0
    for time, is_customer, amount in sorted(event for event in events if event[0] < 20):
        held, now = held + stock * (time - now), time
        lost += is_customer * max(amount - stock, 0)
        stock = max(stock - amount, 0) if is_customer else stock + amount
    shelf = Shelf(Customers.of(gaps, demands), np.sort(deliveries), np.array([0.0, 20.0]))
    course = shelf.course(initial, np.array([load]))
    assert course.lost.sum() == pytest.approx(lost)
    assert course.held.sum() == pytest.approx(held + stock * (20 - now))
