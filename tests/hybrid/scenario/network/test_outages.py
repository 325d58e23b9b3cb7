"""Which routes an outage stops, and when."""

from tests.tables import WEEKS, said

NETWORK = {  # routes: Vendor>Plant, Plant>Shop, air, and making at the plant
    "stocks": "site,product\nVendor,Tea\nShop,Tea\nPlant,Tea",
    "lanes": "origin,destination,lane\nVendor,Plant,\nPlant,Shop,\nVendor,Shop,air",
    "production": "site,product,resource\nPlant,Tea,Oven",
    "resources": "resource,capacity\nOven,9",
}


def test_an_outage_stops_what_releases_from_or_through_it(shop):
    rows = ["Plant,,,5%,2", "Vendor,,,0.1,3", ",air,,0.2,1", ",,Oven,0.3,4"]
    network = shop(
        **NETWORK, outages="\n".join(["site,lane,resource,chance,duration", *rows])
    ).model
    assert [(each.routes, each.chance, each.duration) for each in network.outages] == [
        *[((1, 3), 0.05, 2), ((0, 2), 0.1, 3), ((2,), 0.2, 1), ((3,), 0.3, 4)]
    ]


def test_the_days_of_a_holiday_close_their_periods_and_past_ones_are_over(shop):
    days = ["02-20", "03-13", "03-14", "03-17"]
    scenario = shop(
        settings=WEEKS, outages="site,date" + "".join(f"\nVendor,2025-{d}" for d in days)
    )
    assert scenario.model.closed[0].tolist() == [False, True, True, False]
    assert "are over" in said(scenario)[1]
