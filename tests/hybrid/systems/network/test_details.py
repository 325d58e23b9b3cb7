from dataclasses import replace

import pandas as pd
from pytest import approx

from hybrid.store.tables.details import ALERTS, COURSE, ORDERS, WORKINGS
from hybrid.systems.network.details import details, trace_table
from sim_models.distributions import Distribution
from sim_models.network.kernel import Kernel
from sim_models.network.model import Outage
from tests.generated import any_rules, generate
from tests.small_networks import Sketch


def bakery():
    """Flour comes 6 a period down a full lane, so 6 of the 10 loaves wanted are baked."""
    sketch = Sketch(2).vendor("Mill/Flour").stock("Bakery/Flour", pallet=4)
    sketch.stock("Bakery/Bread", demand=10, lost_sales=True, shortage_cost=3, fill_rate_target=0.9)
    sketch.lane("Mill/Flour", "Bakery/Flour", {"quantity": 10}, capacity=6, vehicle_size=4)
    sketch.resource("Oven", 5, overtime=9, overtime_cost=1)
    sketch.process("Bakery/Bread", {"Bakery/Flour": 1}, {"quantity": 10}, resource=0, setup_time=1)
    return sketch.build()


def rows(frame, *columns):
    return list(frame[list(columns)].itertuples(index=False, name=None))


def test_a_small_case_is_tabulated_as_worked_out_by_hand():
    tables = details(*bakery(), 1)
    assert rows(tables["orders_now"], "action", "product", "ordered", "released") == [
        ("buy", "Flour", 10, 6),
        ("make", "Bread", 10, 6),
    ]
    assert rows(tables["service"], "fill_rate", "short", "fill_rate_target") == [(0.6, 8, 0.9)]
    assert rows(tables["site_costs"], "site", "kind", "cost") == [
        ("Bakery", "shortage", 24),
        ("Bakery", "overtime", 4),
    ]
    assert rows(tables["resource_use"], "used", "overtime", "utilization") == [(7, 2, 1.4)] * 2
    assert rows(tables["lane_use"], "period", "vehicles", "utilization") == [(1, 2, 1), (2, 2, 1)]
    assert rows(tables["manifest"], "truck", "left", "pallets") == [
        *[(1, 1, 1), (2, 1, 0.5), (3, 2, 1), (4, 2, 0.5)]
    ]
    assert rows(tables["shortages"], "product", "quantity", "share", "explanation") == [
        ("Bread", 8, 1, "The lane Mill>Bakery was full, so Flour ran out at Bakery.")
    ]


def test_the_trace_is_in_the_users_names():
    first = trace_table(*bakery(), 1).iloc[0]
    assert first.tolist() == [1, "order", "Bakery", "Bread", "make", 10]


def test_bands_and_intervals_match_a_known_distribution():
    sketch = Sketch(1).stock("Shop", initial=100, demand=Distribution("normal", 100, 10))
    network, rules = sketch.build()
    tables = details(network, rules, 1, kernel=Kernel(network))
    [band] = rows(tables["stock_periods"], "stock_low", "stock", "stock_high")
    assert band == approx((-12.8, 0, 12.8), abs=1.3)
    [(fill_rate, half_width)] = rows(tables["service"], "fill_rate", "fill_rate_half_width")
    assert fill_rate == approx(1 - 0.0399, abs=2 * half_width)  # the normal loss function at 0
    assert half_width == approx(1.96 * 0.055 / 1000**0.5, rel=0.15)


def test_without_randomness_the_engine_makes_no_difference():
    network = generate(3, random=False)
    rules = any_rules(network, 3)
    with_kernel = details(network, rules, 1, kernel=Kernel(network))
    for name, frame in details(network, rules, 1).items():
        pd.testing.assert_frame_equal(frame, with_kernel[name], atol=1e-9)


def test_a_lone_stock_gives_every_table_with_its_columns():
    tables = details(*Sketch(2).stock("Shed").build(), 1)
    assert {name: list(frame) for name, frame in tables.items()} == {
        table.name: [column.name for column in table.own_columns]
        for table in ORDERS + ALERTS + COURSE + WORKINGS
    }
    assert [name for name, frame in tables.items() if len(frame)] == [
        "stock_value",
        "stock_periods",
    ]


def test_an_order_line_has_what_a_buyer_checks():
    sketch = Sketch(6).vendor(supply_cost=2)
    sketch.stock("Shop", initial=20, receipts=[0, 5, 0, 0, 0, 0], demand=10, pack=6)
    sketch.lane("Vendor", "Shop", {"order_up_to": 50}, lead_time=2, order_multiple=6, unit_cost=1)
    line = details(*sketch.build(), 1)["orders_now"]
    # 25 are missing to the level: five packs. With them, 55 last 5.5 periods.
    columns = ("on_hand", "on_order", "ordered", "packs", "cover", "due", "value")
    assert rows(line, *columns) == [(20, 5, 30, 5, 5.5, 3, 60)]


def test_goods_under_way_count_in_the_closing_stock():
    sketch = Sketch(3).vendor(supply_cost=2).stock("Shop", initial=40, demand=10)
    sketch.lane("Vendor", "Shop", {"quantity": [0, 0, 7]}, lead_time=2, unit_cost=1)
    stock = details(*sketch.build(), 1)["stock_value"]
    assert rows(stock, "opening", "closing", "opening_value", "closing_value") == [
        (40, 17, 120, 51)
    ]


def test_without_time_a_run_on_the_kernel_makes_only_the_orders(monkeypatch):
    monkeypatch.setattr("hybrid.systems.network.details.observe", None)
    network, rules = bakery()
    tables = details(network, rules, 1, kernel=Kernel(network), seconds=0)
    assert set(tables) == {
        "orders_now",
        "stock_value",
        "alerts",
        "deliveries",
        "open_orders",
        "waste",
    }
    assert list(tables["orders_now"]["ordered"]) == [10, 10]


def test_millions_of_trucks_are_all_in_the_manifest_in_a_few_rows():
    sketch = Sketch(2).vendor().stock("Shop", demand=1e7)
    sketch.lane("Vendor", "Shop", {"quantity": 1e7 + 0.5}, vehicle_size=1)
    manifest = details(*sketch.build(), 1)["manifest"]
    assert rows(manifest, "truck", "trucks", "quantity") == [
        *[(1, 10**7, 1), (10**7 + 1, 1, 0.5)],
        *[(10**7 + 2, 10**7, 1), (2 * 10**7 + 2, 1, 0.5)],
    ]


def test_an_outage_is_named_and_delays_what_is_due():
    sketch = Sketch(4).vendor().stock("Shop", initial=10, demand=10, lost_sales=True)
    network, rules = sketch.lane("Vendor", "Shop", {"quantity": 10}, lead_time=1).build()
    closed = replace(network, outages=(Outage("site", "Vendor", (0,), closed=(0, 1)),))
    tables = details(closed, rules, 1)
    assert list(tables["orders_now"]["due"]) == [4]
    assert rows(tables["shortages"], "quantity", "cause", "explanation") == [
        (20, "outage", "An outage stopped the site Vendor.")
    ]
