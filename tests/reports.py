"""Scenarios for the report's tests, and a reader of its cards."""

import numpy as np
import pandas as pd

import hybrid
from hybrid.output.report.pages import run_page
from tests.commands import SITE, oddly_named

QUICK = {"engine": "simpy", "replications": 10}
LONG = "Extra strong English breakfast tea, loose leaf, {} in a resealable foil pouch of 500 g"
ASSAM, CEYLON, KENYA = (LONG.format(name) for name in ("Assam", "Ceylon", "Kenya"))
STORE = "The flagship store on the corner of the market square"


def shop(**changes):
    """With a second product, made on a line that is too small, and with dates."""
    tables = oddly_named(sd=3, lead_time_sd=0.5, fixed_cost=15, **changes)
    cake = {"site": SITE, "product": "007"}
    more = {
        "stocks": cake | {"holding_cost": 1, "shortage_cost": 9},
        "demand": cake | {"quantity": 6, "sd": 1},
        "production": cake | {"resource": "Oven"},
        "resources": {"resource": "Oven", "capacity": 5},
    }
    for name, row in more.items():
        tables[name] = pd.concat([tables.get(name), pd.DataFrame([row])], ignore_index=True)
    tables["settings"] = {"periods": 6, "name": SITE, "start_date": "2026-03-02", "period_days": 7}
    return hybrid.Scenario.from_tables(**tables)


def tea_shop(**more):
    """Weeks begin on Mondays. Each tea sells 10 a week, and 20 with a flyer; an order takes two
    weeks, and comes in packs of 6. Assam has 12, Ceylon 2, and Kenya 60 with 30 more on order."""
    teas = pd.DataFrame({"site": STORE, "product": [ASSAM, CEYLON, KENYA]})
    sales = teas.merge(pd.DataFrame({"period": range(-29, 1)}), how="cross")
    flyers = [-24, -15, -6, 5]
    tables = {
        "settings": {"periods": 8, "start_date": "2026-03-02", "period_days": 7, "name": "Teas"},
        "products": teas[["product"]].assign(pack=6, description=["Malty", "Brisk", "Bright"]),
        "stocks": teas.assign(initial=[12, 2, 60], holding_cost=0.1, shortage_cost=5),
        "supply": teas.assign(
            site=["Mill", "Importer", "Mill"], unit_cost=2.5, code=["M-1", "I-7", "M-3"]
        ),
        "lanes": pd.DataFrame({"origin": ["Mill", "Importer"], "destination": STORE}).assign(
            lead_time=2, order_multiple="pack"
        ),
        "demand": teas.assign(distribution="forecast"),
        "history": sales.assign(quantity=np.where(sales["period"].isin(flyers), 20, 10)),
        "drivers": pd.DataFrame({"period": flyers, "event": "Flyer"}),
        "receipts": teas.tail(1).assign(period="2026-03-11", quantity=30, order="PO-7"),
        "rules": teas.assign(reorder_point=30, order_up_to=37),
    }
    return hybrid.Scenario.from_tables(**tables | more)


def wholesaler(products):
    """Each product has none in stock, and orders 5."""
    stocks = pd.DataFrame({"site": "Shop", "product": [f"Item {n}" for n in range(products)]})
    return hybrid.Scenario.from_tables(
        settings={"periods": 2},
        stocks=stocks,
        supply=stocks.assign(site="Vendor", unit_cost=1),
        lanes=pd.DataFrame({"origin": ["Vendor"], "destination": "Shop"}),
        demand=stocks.assign(quantity=5),
        rules=stocks.assign(order_up_to=5),
    )


def cards(result):
    """Those of all tabs, by title."""
    (chapter,) = run_page(result)
    return {getattr(card, "title", None): card for tab in chapter.tabs for card in tab.cards}


def product_cards(result, product, site):
    """Those of one product's view, by title."""
    (chapter,) = run_page(result)
    view = next(each for each in chapter.products if each.name == product)
    return {card.title: card for s in view.by_site[site] for row in s.rows for card in row}
