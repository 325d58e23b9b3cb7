"""Every run says which fill rate targets its evaluation missed."""

import pandas as pd
import pytest

import hybrid
from hybrid.results.missed_targets import add_missed_targets
from tests.commands import command
from tests.tables import SHOP, save_folder

__all__ = ["command"]

# Nothing arrives in the first of four periods, so 30 of 40 is the most that can be served.
STOCKS = (
    "site,product,holding_cost,shortage_cost,fill_rate_target\nVendor,Tea,,,\nShop,Tea,1,10,0.9"
)
RULES = "site,product,order_up_to\nShop,Tea,20"
MISSED = "Tea at Shop reaches a fill rate of 75.0%, not its target of 90.0%."


@pytest.fixture
def shop(tmp_path):
    return save_folder(SHOP | {"stocks": STOCKS, "rules": RULES}, tmp_path / "shop")


def rates(*rows):
    """Each row is a product, its fill rate and its half width. All targets are 90%."""
    frame = pd.DataFrame(rows, columns=["product", "fill_rate", "half_width"])
    return frame.assign(site="S", target=0.9)


def test_the_summary_the_json_and_the_report_name_a_missed_target(command, shop, tmp_path):
    assert MISSED in " ".join(command("simulate", shop).out.split())
    assert command("show --json").json["notes"] == [MISSED]
    command("report --out report.html")
    assert MISSED in (tmp_path / "report.html").read_text("utf-8")


def own_loop(run):
    return hybrid.Finding(run.system.starting_rules())


@pytest.mark.parametrize(
    ("loop", "options"), [("hybrid", {}), ("sa", {"budget": 200}), (own_loop, {})]
)
def test_each_loop_tells_of_it_once(shop, loop, options):
    [note] = hybrid.run(shop, loop, **options).notes
    assert note.startswith(MISSED)


def test_a_miss_is_more_than_half_a_point_beyond_the_interval():
    table = rates(("A", 0.895, 0.0), ("B", 0.88, 0.016), ("C", 0.88, 0.014), ("D", 0.8, None))
    assert [note[0] for note in add_missed_targets([], table)] == ["D", "C"]
    assert add_missed_targets(["Hello."], table.assign(target=None)) == ("Hello.",)


def test_the_ten_worst_are_named_with_the_loops_reasons_and_the_rest_counted():
    table = rates(*((f"P{n}", 0.8 - n / 100, 0.0) for n in range(12)))
    said = "{} at S reaches a fill rate of 70.2%, not its target of 90.0%. No route replenishes it."
    notes = [said.format("P10"), said.format("P0"), "3 more stocks miss their targets, by less."]
    hello, *named, rest = add_missed_targets([*notes, "Hello."], table)
    assert [note.split()[0] for note in named] == [f"P{n}" for n in range(11, 1, -1)]
    assert named[1] == said.format("P10").replace("70.2%", "70.0%")
    assert (hello, rest) == ("Hello.", "2 more stocks miss their targets, by less.")
