"""What a product's view says, on cases worked out by hand."""

import pandas as pd
import pytest

import hybrid
from hybrid.output.text import orders
from hybrid.results.orders import todays_orders
from tests.reports import ASSAM, KENYA, QUICK, STORE, cards, product_cards, tea_shop
from tests.shops import shop_tables, uncertain_shop

TEA = {"site": "Shop", "product": "Tea"}
FIRM = TEA | {"period": 2, "quantity": 25}


def simulated(rule, lane=None, **tables):
    """The shop has 20, and sells 10 a period."""
    shop = shop_tables() | {"rules": pd.DataFrame([TEA | rule])}
    shop["lanes"] = shop["lanes"].assign(**lane or {})
    more = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return hybrid.simulate(hybrid.Scenario.from_tables(**shop | more), **QUICK)


def test_the_sum_behind_a_line_stands_with_the_rule_that_made_it():
    view = product_cards(simulated({"order_up_to": 37}, {"order_multiple": 6}), "Tea", "Shop")
    line = view["Today: 18 from Vendor"]
    assert [figure for _, figure in line.rows] == ["30", "+7", "−20", "+1", "18"]
    assert line.rows[3][0] == "Adjustment: pack"
    assert line.note.endswith("is due period 3. Today's rule: Order up to 37.")
    assert view["Schedule"].rows[:3] == (
        ("period 1", "10", "0", "18", "10"),
        ("period 2", "10", "0", "12", "0"),
        ("period 3", "10", "18", "12", "8"),
    )
    assert view["Open and planned orders"].rows[:2] == (
        ("today", "from Vendor", "period 1", "18", "period 3"),
        ("planned", "from Vendor", "period 2", "12", "period 4"),
    )


@pytest.mark.parametrize(
    ("rule", "lane", "tables", "reason"),
    [
        ({"reorder_point": 15, "order_up_to": 40}, {}, {}, "20, is above the reorder point, 15"),
        ({"order_up_to": 18}, {}, {}, "20, already reaches the level, 18"),
        ({"order_up_to": 23}, {"order_multiple": 6, "rounding": "down"}, {}, "rounds down"),
        ({"quantity": 10, "period": 3}, {}, {}, "next order is 10, placed period 3"),
        ({"order_up_to": 40}, {"first_order": 3}, {}, "next chance to order is period 3"),
        ({"order_up_to": 40}, {"last_order": 0}, {}, "last_order has passed"),
        ({"order_up_to": 40}, {"frozen": 3}, {"firm_orders": [FIRM]}, "next firm order is 25"),
        ({"order_up_to": 40}, {}, {"firm_orders": [TEA | {"period": 1, "quantity": 0}]}, "firm"),
    ],
)
def test_it_says_why_nothing_is_ordered(rule, lane, tables, reason):
    view = product_cards(simulated(rule, lane, **tables), "Tea", "Shop")
    assert reason in " ".join(view["No order today from Vendor"].sentences)


def test_a_rule_is_not_rounded_so_that_it_seems_to_call_for_an_order():
    stocks = shop_tables()["stocks"].assign(initial=lambda rows: 372 * (rows["site"] == "Shop"))
    result = simulated({"reorder_point": 371.75, "order_up_to": 400}, stocks=stocks)
    why, rule, *_ = product_cards(result, "Tea", "Shop")["No order today from Vendor"].sentences
    assert why == "The position, 372, is above the reorder point, 371.75."
    assert rule.endswith("at or under 371.75, order up to 400.")


def test_a_rule_for_a_small_quantity_keeps_its_digits():
    rules = cards(simulated({"quantity": 0.004}))["Today's rules"]
    assert rules.rows[0][rules.header.index("today's rule")] == "Order 0.004."


def test_open_orders_keep_their_names_and_days_and_rules_stand_beside_their_orders():
    result = hybrid.simulate(tea_shop(), **QUICK)
    first = product_cards(result, KENYA, STORE)["Open and planned orders"].rows[0]
    assert first == ("open", "PO-7", "", "30", "2026-03-11")
    product, *_, rule, ordered, why = cards(result)["Today's rules"].rows[0]
    assert (product, ordered, why) == (ASSAM, "30", "The position is 12. Adjusted: pack.")
    assert rule == "When the stock position is at or under 30, order up to 37."


def test_a_warehouse_shows_the_sales_of_the_shops_that_it_supplies():
    scenario = hybrid.load("shops")
    view = product_cards(hybrid.simulate(scenario, **QUICK), "Dog bed", "Warehouse")
    (drawing,) = view["Past sales and the forecast"].views
    history = scenario.tables["history"]
    sold = history[history["product"] == "Dog bed"]["quantity"].sum()
    assert (sum(drawing.traces[0]["y"]), drawing.label) == (sold, "At the 3 sites that it supplies")


@pytest.mark.parametrize(("loop", "drawn"), [("once", True), ("hybrid", False)])
def test_a_plan_is_drawn_only_if_the_rules_follow_it(loop, drawn):
    result = hybrid.run(uncertain_shop(), loop=loop, planner="lp", iterations=1, replications=10)
    assert len(result.table("plan_stocks"))
    (drawing,) = product_cards(result, "Tea", "Shop")["Projected stock"].views
    assert ("Plan" in [trace["name"] for trace in drawing.traces]) == drawn


def test_a_planned_order_that_the_lane_holds_up_is_not_promised_for_its_day():
    view = product_cards(simulated({"quantity": 10}, {"capacity": 6}), "Tea", "Shop")
    planned = [row for row in view["Open and planned orders"].rows if row[0] == "planned"]
    assert planned[0][2:] == ("period 2", "10", "period 4 or later")


def test_a_vendors_page_multiplies_out():
    result = simulated(
        {"quantity": 1214.5674}, supply=[{**TEA, "site": "Vendor", "unit_cost": 0.012345}]
    )
    (group,) = todays_orders(result)
    page = orders.vendors_copy(result, group)
    line = dict(zip(page.header, page.rows[0], strict=True))
    assert (line["quantity"], line["unit price"], line["value"]) == (
        "1,214.567",
        "0.012345",
        "14.99",
    )
