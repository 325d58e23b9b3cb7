"""Several methods on several scenarios."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hybrid
from hybrid.results.grid import name_groups
from tests.commands import command
from tests.shops import saved, shop_tables

__all__ = ["command"]


def test_groups_are_the_words_that_some_names_share():
    names = ["chain 01-high", "chain 02-High", "chain_03_low", "chain_04_low", "chain 5 odd"]
    assert name_groups(names) == {"high": names[:2], "low": names[2:4]}


def test_a_folder_of_scenarios_gives_a_row_for_each_and_means_for_groups(command):
    Path("set").mkdir()
    for name, fixed_cost in {"1-dear": 35, "2-dear": 39, "3-free": 0}.items():
        saved(shop_tables(fixed_cost=fixed_cost), Path("set", name))
    answer = command("compare set --methods once:lp,once:mip --out out --json").json
    # 90 is paid anyway. The LP makes four trips; the MIP two, which hold 20 more.
    gaps = {
        name: row["once:mip"]["difference"]["mean"] for name, row in answer["by_scenario"].items()
    }
    assert gaps == pytest.approx({"1-dear": 20 - 2 * 35, "2-dear": 20 - 2 * 39, "3-free": 0})
    dear = answer["by_group"]["dear"]
    assert dear["once:lp"]["mean"] == pytest.approx(90 + 4 * 37)
    assert dear["once:mip"]["difference"]["mean"] == pytest.approx(20 - 2 * 37)
    shown = " ".join(command("show --comparison 1").out.split())
    assert "mean, dear (2) 238 184 -54" in shown
    assert "the cost of once:mip is 36 (19.1%) lower than that of once:lp" in shown
    assert len(pd.read_csv("out/by_scenario.csv")) == 3 + 2
    assert command("report").status == command("export --comparison 1 --out t.xlsx").status == 0


def test_a_groups_interval_allows_for_the_draws_that_its_scenarios_share():
    shops = [hybrid.Scenario.from_tables(**shop_tables(sd=sd)) for sd in (3, 4)]
    comparison = hybrid.compare(shops, ["simulate", "once"], engine="simpy", replications=20)
    a, b, c, d = (result.table("replications")["cost"] for result in comparison.results)
    gaps = np.array((b - a + d - c) / 2)
    low, high = stats.ttest_1samp(gaps, 0).confidence_interval()
    difference = comparison.grid.groups["all"]["once:lp"].difference
    assert (difference.mean, difference.half_width) == pytest.approx(
        (gaps.mean(), (high - low) / 2)
    )
