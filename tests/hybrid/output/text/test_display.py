"""Numbers, sentences and notebook display."""

from dataclasses import replace
from html import escape

import pytest

import hybrid
from hybrid.output.text import figures, words
from hybrid.output.text.listing import listing, spread
from tests.commands import SITE, oddly_named
from tests.shops import shop


@pytest.mark.parametrize(
    ("mean", "half_width", "text"),
    [
        (17022.4, 61.0, "17,022 ± 61"),
        (6.7243, 0.0741, "6.724 ± 0.074"),
        (290.0, 0.0, "290"),
        (0.00012345, None, "0.0001234"),
        (-1e-13, 0.0, "0"),
        (2.5e9, 1.2e6, "2,500,000,000 ± 1,200,000"),
    ],
)
def test_a_mean_has_the_digits_that_its_interval_warrants(mean, half_width, text):
    assert figures.interval(mean, half_width) == text


def test_service_that_falls_short_never_reads_as_complete():
    assert [figures.percent(share) for share in (0.99999, 1.0)] == ["99.9%", "100.0%"]


def test_a_listing_aligns_decimals_and_drops_blank_columns():
    shown = listing("", ({"cost": cost, "gap": None} for cost in (502.44, 46.68, 20.0, 0.004)))
    assert shown.header == ("cost",)
    assert [row[0] for row in shown.rows] == ["502.4", "46.7", "20.0", "0.004"]


def test_a_narrow_terminal_loses_only_the_optional_columns_that_it_must():
    shown = replace(listing("", [dict.fromkeys("abc", "12345")]), optional=("c", "a"))
    assert [shown.within(width).header for width in (19, 18, 1)] == [
        ("a", "b", "c"),
        ("a", "b"),
        ("b",),
    ]


def test_a_long_table_keeps_its_ends_and_the_chosen_row():
    assert spread(101, 3, keep=[7]) == [0, 7, 50, 100]


def test_the_answer_states_the_saving_on_the_starting_rules():
    tables = shop().tables
    tables["rules"] = tables["demand"][["site", "product"]].assign(quantity=20)
    result = hybrid.run(hybrid.Scenario.from_tables(**tables), loop="once", engine="simpy")
    # At best 40 are bought at 2 and 10 held once. At the start, 120 are bought and 110 held.
    assert words.answer(result) == [
        "These rules cost 90 over the horizon, and serve 100.0% of demand on time.",
        "They save 260 (74.3%) against the starting rules, which cost 350.",
    ]


def test_a_notebook_shows_results_and_keeps_names_as_text():
    scenarios = [hybrid.Scenario.from_tables(**oddly_named(holding_cost=h)) for h in (1, 2)]
    comparison = hybrid.compare(scenarios, ["simulate"], engine="simpy")
    for html in (comparison._repr_html_(), comparison.results[0]._repr_html_()):
        assert "<table>" in html
        assert escape(SITE) in html
        assert "<img" not in html
