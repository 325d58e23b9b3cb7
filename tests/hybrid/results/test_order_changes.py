"""After `start`, orders are set against what the earlier rules would order from today's stock."""

import pytest

import hybrid
from hybrid.results.orders import order_changes
from tests.tables import SHOP, save_folder

SETTINGS = "setting,value\nperiods,4\nstart_date,{}\nperiod_days,7"
STOCKS = "site,product,initial,holding_cost,shortage_cost\nVendor,Tea,,,\nShop,Tea,{},1,10"
LANES = "origin,destination,lead_time,min_order,order_multiple\nVendor,Shop,1,12,6"
LEVELS = "site,product,period,order_up_to\nShop,Tea,,30\nShop,Tea,2,40"


@pytest.fixture
def a_week_on(tmp_path):
    """The changes that a run makes, a week after one whose level for that week was 40."""

    def shop(date, stock):
        tables = {"settings": SETTINGS.format(date), "stocks": STOCKS.format(stock)}
        tables |= {"lanes": LANES, "demand": "site,product,quantity,sd\nShop,Tea,10,3"}
        return save_folder(SHOP | tables | {"rules": LEVELS}, tmp_path / date)

    def changes(stock, rise, date="2026-03-09", **hooks):
        def loop(run):
            run.start_rules.order_up_to[:] += rise
            return hybrid.Finding(run.start_rules)

        options = {"db": tmp_path / "a.db", "replications": 10} | hooks
        first = hybrid.simulate(shop("2026-03-02", 20), **options)
        return order_changes(hybrid.run(shop(date, stock), loop, start=first.run, **options))

    return changes


def test_rules_that_are_kept_change_no_order_whatever_was_sold(a_week_on):
    found = a_week_on(stock=3, rise=0)
    assert (len(found.lines), found.unchanged) == (0, 1)


@pytest.mark.parametrize(("stock", "before", "ordered"), [(3, 42, 48), (38, 12, 18), (41, 0, 12)])
def test_before_is_an_order_that_could_have_been_placed(a_week_on, stock, before, ordered):
    """Up to 40 and then to 51, in sixes and at least 12."""
    found = a_week_on(stock, rise=11)
    assert found.lines[["before", "ordered"]].to_numpy().tolist() == [[before, ordered]]


def test_rules_that_need_a_users_functions_are_not_run_without_them(a_week_on):
    assert a_week_on(3, 0, functions=hybrid.Functions(delay=lambda shipment: 1)) is None
