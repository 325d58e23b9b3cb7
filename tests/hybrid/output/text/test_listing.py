from dataclasses import replace

from hybrid.output.text.listing import listing, sample_evenly


def test_a_listing_aligns_decimals_and_drops_blank_columns():
    shown = listing("", ({"cost": cost, "gap": None} for cost in (502.44, 46.68, 20.0, 0.004)))
    assert shown.header == ("cost",)
    assert [row[0] for row in shown.rows] == ["502.4", "46.7", "20.0", "0.004"]


def test_a_narrow_terminal_loses_only_the_optional_columns_that_it_must():
    shown = replace(listing("", [dict.fromkeys("abc", "12345")]), optional=("c", "a"))
    assert [shown.fit_to(width).header for width in (19, 18, 1)] == [
        ("a", "b", "c"),
        ("a", "b"),
        ("b",),
    ]


def test_a_long_table_keeps_its_ends_and_the_chosen_row():
    assert sample_evenly(101, 3, keep=[7]) == [0, 7, 50, 100]
