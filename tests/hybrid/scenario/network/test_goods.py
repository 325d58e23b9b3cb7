"""What the tables say of goods that expire, are lost or move sideways."""

import pytest

from sim_models.network.model import DatedLot, Load
from tests.tables import SHOP, WEEKS

STOCKS = "site,product,initial,expiry_date,shortage_cost\nShop,Tea,100,{},10"
WORKS = {
    "stocks": f"{SHOP['stocks']}\nShop,Leaf,,",
    "production": "site,product,resource\nShop,Tea,Line",
    "resources": "resource,capacity\nLine,8\nCrew,9",
}
SHOPS = {"stocks": f"{SHOP['stocks']}\nEast,Tea,1,\nWest,Tea,1,"}


def tea(scenario):
    return next(s for s in scenario.model.stocks if (s.site, s.product) == ("Shop", "Tea"))


@pytest.mark.parametrize(("days", "periods"), [(3, 1), (13, 1), (14, 2), (20.9, 2)])
def test_a_shelf_life_in_days_is_rounded_down_to_at_least_a_period(shop, days, periods):
    scenario = shop(settings=WEEKS, products=f"product,shelf_life_days\nTea,{days}")
    assert tea(scenario).shelf_life == periods
    assert bool(scenario.warnings) == (days < 7)


@pytest.mark.parametrize(
    ("cell", "last_period"),
    [
        ("2025-03-16", 1),
        ("2025-03-15", 0),
        ("2025-03-03", 0),
        ("3", 2),
        ("03/2025", 3),
        ("9999-12-31", 416_000),
    ],
)
def test_goods_last_through_whole_periods_but_at_least_the_first(shop, cell, last_period):
    [lot] = tea(shop(settings=WEEKS, stocks=STOCKS.format(cell))).dated_lots
    assert (lot.quantity, min(lot.last_period, 416_000)) == (100, last_period)


def test_batches_are_parts_of_the_opening_stock_and_the_expired_count_as_none(shop):
    batches = "site,product,quantity,expiry_date\nShop,Tea,30,2025-03-09\nShop,Tea,5,2025-03-02"
    scenario = shop(settings=WEEKS, stocks=STOCKS.format("2025-03-23"), batches=batches)
    stock, [warning] = tea(scenario), scenario.warnings
    assert (stock.initial, stock.expired) == (95, 5)
    assert stock.dated_lots == (DatedLot(30, 0), DatedLot(65, 2))
    assert (warning.table, warning.row, warning.column) == ("batches", 3, "expiry_date")


def test_overdue_customers_take_the_oldest(shop):
    batches = "site,product,quantity,expiry_date\nShop,Tea,30,1"
    orders = "site,product,period,quantity\nShop,Tea,0,40"
    stock = tea(shop(stocks=STOCKS.format(3), batches=batches, customer_orders=orders))
    assert (stock.initial, stock.dated_lots) == (60, (DatedLot(60, 2),))


def test_an_open_order_keeps_its_date_unless_it_expires_before_it_is_due(shop):
    scenario = shop(
        receipts="site,product,period,quantity,expiry_date\nShop,Tea,2,7,3\nShop,Tea,3,9,2"
    )
    assert (tea(scenario).receipts, tea(scenario).dated_lots) == (
        (0, 7, 0, 0),
        (DatedLot(7, 2, 1),),
    )
    assert [warning.row for warning in scenario.warnings] == [3]


def test_scrap_comes_on_top_and_loads_join_their_process(shop):
    bom = "product,component,quantity,Scrap %\nTea,Leaf,2,5"
    loads = "site,product,resource,unit_time,setup_time\nShop,Tea,Crew,0.5,2"
    process = shop(**WORKS, bom=bom, loads=loads).model.routes[-1]
    assert process.inputs == ((2, pytest.approx(2.1)),)
    assert process.loads == (Load(0, 1, 0), Load(1, 0.5, 2))


@pytest.mark.parametrize(
    ("rows", "rebalancing"),
    [
        ("East,West,\nWest,East,", ["West>East"]),
        ("East,West,\nWest,East,no", ["East>West"]),
        ("East,West,yes\nWest,East,", ["East>West"]),
        ("Shop,East,\nEast,West,\nWest,Shop,\nEast,Shop,", ["West>Shop", "East>Shop"]),
    ],
)
def test_a_lane_rebalances_if_it_would_close_a_circle(shop, rows, rebalancing):
    scenario = shop(**SHOPS, lanes=f"origin,destination,rebalance\nVendor,Shop,\n{rows}")
    assert [lane.name for lane in scenario.model.lanes if lane.rebalance] == rebalancing
    told = " ".join(scenario.notices)
    assert all(name in told for name in rebalancing) == ("yes" not in rows)


@pytest.mark.parametrize(
    ("tables", "place"),
    [
        ({"products": "product,shelf_life\nTea,0"}, ("products", 2, "shelf_life")),
        ({"products": "product,shelf_life_days\nTea,9"}, ("products", 2, "shelf_life_days")),
        ({"lanes": "origin,destination,yield\nVendor,Shop,90"}, ("lanes", 2, "yield")),
        ({"lanes": "origin,destination,yield\nVendor,Shop,0"}, ("lanes", 2, "yield")),
        ({"lanes": "origin,destination,yield_sd\nVendor,Shop,5%"}, ("lanes", 2, "yield_sd")),
        (
            {
                "stocks": STOCKS.format(""),
                "batches": "site,product,quantity,expiry_date\nShop,Tea,101,2",
            },
            ("batches", 2, "quantity"),
        ),
        (WORKS | {"loads": "site,product,resource\nShop,Tea,Line"}, ("loads", 2, "resource")),
        (WORKS | {"loads": "site,product,resource\nShop,Leaf,Crew"}, ("loads", 2, "product")),
        (
            WORKS | {"loads": "site,product,process,resource\nShop,Tea,x,Crew"},
            ("loads", 2, "process"),
        ),
        (
            SHOPS | {"lanes": "origin,destination,rebalance\nEast,West,no\nWest,East,no"},
            ("lanes", 3, "destination"),
        ),
    ],
)
def test_a_mistake_is_one_fault_at_its_place(refused, tables, place):
    [fault] = refused(**tables)
    assert (fault.table, fault.row, fault.column) == place


@pytest.mark.parametrize(
    "tables",
    [
        {"batches": "batch,made\nB1,2025-01-01"},
        {"loads": "truck,pallets\nT1,33"},
        {"products": "product,Shelf life (months)\nTea,12"},
        {"stocks": STOCKS.format("2025-03-16")},  # without a calendar
    ],
)
def test_what_only_resembles_the_new_tables_is_a_warning(shop, tables):
    scenario = shop(**tables)
    assert scenario.warnings and not scenario.model.expiry_periods


def test_goods_that_all_expire_on_the_way_get_a_warning(shop):
    lanes = "origin,destination,lead_time\nVendor,East,1\nEast,Shop,2"
    [warning] = shop(**SHOPS, lanes=lanes, products="product,shelf_life\nTea,2").warnings
    assert "All of it expires on the way" in warning.problem


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [("order_every", 3, "3 pass between two orders"), ("min_order", 100, "only 20% of")],
)
def test_so_do_orders_that_are_too_rare_or_too_large(shop, column, cell, words):
    lanes = f"origin,destination,{column}\nVendor,Shop,{cell}"
    [warning] = shop(lanes=lanes, products="product,shelf_life\nTea,2").warnings
    assert words in warning.problem
