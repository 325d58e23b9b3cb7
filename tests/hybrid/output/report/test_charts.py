"""What the charts hold, on cases worked out by hand."""

import pandas as pd
import pytest

import hybrid
from tests.reports import cards
from tests.shops import shop_tables


def test_lanes_of_one_name_each_have_their_own_use_and_shadow_price():
    tables = shop_tables()
    kiosk = {"Shop": "Kiosk"}
    for name in ("stocks", "demand", "lanes"):
        tables[name] = pd.concat([tables[name], tables[name].replace(kiosk)]).drop_duplicates()
    tables["lanes"] = tables["lanes"].assign(lane="van", capacity=[4, 50])
    result = hybrid.run(hybrid.Scenario.from_tables(**tables), loop="once", engine="simpy")
    narrow, wide = cards(result)["Capacity and shadow prices"].views
    assert ("Shop" in narrow.label, "Kiosk" in wide.label) == (True, True)
    # One more unit sent in period 1 costs 2, and spares a backlog of 10 in periods 3 to 6.
    assert "reaches 38." in narrow.remark
    assert "is 0 throughout" in wide.remark


def test_a_large_network_is_summed_up_without_losing_any_flow():
    shops = pd.DataFrame({"site": [f"Shop {number}" for number in range(400)], "product": "Tea"})
    tables = shop_tables(periods=2)
    tables["stocks"] = pd.concat([tables["stocks"].head(1), shops])
    tables["demand"] = tables["rules"] = shops.assign(quantity=5)
    tables["lanes"] = pd.DataFrame({"origin": "Vendor", "destination": shops["site"]})
    result = hybrid.simulate(hybrid.Scenario.from_tables(**tables), engine="simpy")
    (flows,) = cards(result)["Flows through the network"].views
    assert "396 other stocks" in flows.traces[0]["node"]["label"]
    assert sum(flows.traces[0]["link"]["value"]) == pytest.approx(2 * 400 * 5 * 2)  # in, and sold
