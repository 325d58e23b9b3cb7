import pytest

from hybrid.output.text import figures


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
