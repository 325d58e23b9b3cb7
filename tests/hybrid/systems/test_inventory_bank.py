"""The bank rule's ledger and the trucks' manifest."""

import numpy as np
import pandas as pd
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

from hybrid.scenario import load
from hybrid.systems.network.details import details
from sim_models.network.functions import Functions
from sim_models.network.ledger import ledger
from sim_models.network.manifest import manifest
from sim_models.network.simulation import observe
from tests.generated import any_rules, generate
from tests.paths import SCENARIOS


def test_the_bank_ledger_example_reproduces_every_cell_of_takakuwas_table():
    scenario = load("bank-ledger")
    published = pd.read_csv(SCENARIOS / "bank" / "ledger.csv").drop(columns="day")
    ours = details(scenario.model, scenario.rules, 1)["ledger"]
    assert ours["period"].tolist() == list(range(1, 33))
    assert ours[published.columns].round(3).to_numpy().tolist() == published.to_numpy().tolist()


def test_users_functions_are_not_asked_about_the_ledgers_extra_period():
    scenario, orders = load("bank-ledger"), [32.0] * 32
    functions = Functions(policy=lambda review: orders[review.stock.period - 1])
    entries = ledger(scenario.model, scenario.rules, 1, 0, functions=functions)
    assert [entry.REP for entry in entries[:-1]] == orders[1:]


def test_the_truckloads_example_has_the_shape_of_takakuwas_case_and_ships_whole_pallets():
    scenario = load("truckloads")
    network = scenario.model
    assert not scenario.warnings
    assert len({lane.origin for lane in network.lanes}) == 2
    assert len({lane.destination for lane in network.lanes}) == 4
    assert len({stock.product for stock in network.stocks}) == 18
    assert {route.lead_time.mean for route in network.routes} == {1, 2, 3, 4}
    assert {lane.vehicle_size for lane in network.lanes} == {20, 40}
    pallets = [stock.pallet for stock in network.stocks]
    assert (min(pallets), max(pallets)) == (16, 85)

    cargoes = pd.DataFrame(manifest(network, observe(network, scenario.rules, 1, range(1))))
    routes = [network.routes[route] for route in cargoes["route"]]
    cargoes["pallets"] = cargoes["quantity"] / [network.stocks[r.stock].pallet for r in routes]
    cargoes["room"] = [network.lanes[route.lane].vehicle_size for route in routes]
    assert_allclose(cargoes["pallets"], cargoes["pallets"].round())
    trucks = cargoes.groupby("truck")
    assert_allclose(trucks["pallets"].sum(), trucks["room"].first())
    assert trucks.size().max() > 1


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6))
def test_trucks_leave_exactly_full_and_manifests_ledgers_and_stock_agree(seed):
    network = generate(seed)
    assume(any(lane.full_vehicles for lane in network.lanes))
    rules = any_rules(network, seed)
    seen = observe(network, rules, seed, range(1))
    cargoes = manifest(network, seen)
    assert_trucks_are_full(network, cargoes)

    trucked = np.zeros((len(network.routes), network.periods))
    unloaded = network.supply + network.receipts
    for cargo in cargoes:
        trucked[cargo.route, cargo.left] += cargo.quantity
        if cargo.arrived < network.periods:
            unloaded[network.routes[cargo.route].stock, cargo.arrived] += cargo.quantity
    by_truck = {
        route
        for lane, routes in zip(network.lanes, network.lane_routes, strict=True)
        for route in routes
        if lane.vehicle_size
    }
    assert_allclose(trucked[list(by_truck)], seen.paths.released[0, list(by_truck)], atol=1e-7)

    for entry in ledger(network, rules, seed, 0):
        assert_entry_agrees_with_stock(network, seen, entry)
        routes, tomorrow = list(network.routes_into[entry.stock]), entry.period + 1
        if tomorrow < network.periods:
            assert approx(seen.paths.ordered[0, routes, tomorrow].sum()) == entry.REP
            if by_truck.issuperset(routes):
                assert approx(unloaded[entry.stock, tomorrow]) == entry.REPADD


def assert_trucks_are_full(network, cargoes):
    spare = {}
    for cargo in cargoes:
        route = network.routes[cargo.route]
        lane, stock = network.lanes[route.lane], network.stocks[route.stock]
        room = spare.get((cargo.truck, lane), lane.vehicle_size)
        spare[cargo.truck, lane] = room - cargo.quantity * stock.size
    for (_, lane), room in spare.items():
        assert room > -1e-4
        assert room < 1e-4 or not lane.full_vehicles


def assert_entry_agrees_with_stock(network, seen, entry):
    at, paths = (0, entry.stock, entry.period), seen.paths
    lost = (paths.demand[at] - paths.served[at]) * network.stocks[entry.stock].lost_sales
    assert approx(entry.QB - entry.D + lost, abs=1e-3) == entry.QE
    owed = sum(
        quantity * (paths.ordered - paths.released)[0, number, : entry.period + 1].sum()
        for number, route in enumerate(network.routes)
        for source, quantity in route.inputs
        if source == entry.stock
    )
    assert approx(paths.net_stock[at] - owed, abs=1e-3) == entry.QE
