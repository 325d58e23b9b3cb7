"""Numbers as people read them."""

import math
from collections.abc import Sequence
from numbers import Integral

from hybrid.core.intervals import Estimate

SHARES = ("fill_rate", "service_level", "in_stock")  # the measures that are shown in percent
FULL_DECIMALS, PRICE_DECIMALS = 3, 6
_LABELS = {
    "gmroi": "GMROI",
    "gmroi_service": "GMROI × service",
    "run_out_periods": "extra periods planned",
    "sku": "SKU",
    "supply": "purchases",
    "cost_per_time": "cost per unit of time",
}


class Figure(str):
    """A formatted number, which stands to the right in its column."""


def is_known(value: float | None) -> bool:
    return value is not None and not math.isnan(value)


def number(value: float | None) -> Figure:
    """A number with about four significant digits, and its whole part in full. Blank if unknown."""
    if value is None or not is_known(value):
        return Figure()
    if isinstance(value, Integral):
        return Figure(f"{value:,}")
    return in_full(value, _decimals(value))


def align_decimals(values: Sequence[float]) -> list[Figure]:
    """Numbers with the same decimals, except any so small that it would lose its digits."""
    decimals = _common_decimals(values)
    return [
        number(value)
        if 1e-9 < abs(value) < 10.0**-decimals
        else Figure(_format_fixed(value, decimals))
        for value in values
    ]


def amounts(values: Sequence[float]) -> list[Figure]:
    """Parts of a sum, all with the same decimals: a trifle beside the others reads as 0."""
    decimals = _common_decimals(values)
    return [Figure(_format_fixed(value, decimals)) for value in values]


def percent(share: float | None, decimals: int = 1) -> Figure:
    """A share in percent. One that falls short of 1 never reads as 100%."""
    if share is None or not is_known(share):
        return Figure()
    if share < 1 - 1e-9:
        share = min(share, 1 - 10.0 ** -(decimals + 2))
    return Figure(f"{_format_fixed(100 * share, decimals)}%")


def interval(mean: float | None, half_width: float | None, *, signed: bool = False) -> Figure:
    """A mean and its half width, such as `17,022 ± 61`, with enough digits that the width shows."""
    if mean is None or not is_known(mean):
        return Figure()
    sign = "+" if signed and mean > 1e-9 else ""
    if not half_width or not math.isfinite(half_width) or half_width <= 1e-9 * max(abs(mean), 1):
        return Figure(sign + number(mean))
    decimals = max(_decimals(half_width) - 2, 0)
    decimals = min(decimals, _decimals(mean or half_width) + 2)
    return Figure(f"{sign}{_format_fixed(mean, decimals)} ± {_format_fixed(half_width, decimals)}")


def format_measure(name: str, estimate: Estimate | None) -> Figure:
    """A measure with its interval; in percent if it is a share."""
    if estimate is None:
        return Figure()
    if name not in SHARES:
        return interval(estimate.mean, estimate.half_width)
    return share_interval(estimate.mean, estimate.half_width)


def share_interval(share: float | None, half_width: float | None) -> Figure:
    if not half_width or not half_width > 1e-9:
        return percent(share)
    decimals = 1 if half_width >= 0.0005 else 2
    spread = max(100 * half_width, 0.01)
    return Figure(f"{percent(share, decimals)} ± {spread:.{decimals}f}")


def difference(name: str, estimate: Estimate | None, *, signed: bool = True) -> Figure:
    """A difference in a measure, with its interval. That of two shares is in percentage points."""
    if estimate is None:
        return Figure()
    if name not in SHARES:
        return interval(estimate.mean, estimate.half_width, signed=signed)
    half_width = estimate.half_width and 100 * estimate.half_width
    return Figure(f"{interval(100 * estimate.mean, half_width, signed=signed)} points")


def signed_percent(share: float) -> Figure:
    return Figure(f"{round(100 * share, 1) + 0.0:+,.1f}%")


def money(amount: float | None) -> Figure:
    return Figure(_format_fixed(amount, 2)) if amount is not None and is_known(amount) else Figure()


def price(amount: float) -> Figure:
    """A price with two decimals; or four or six, if it is finer than that."""
    exact = round(amount, PRICE_DECIMALS)
    decimals = next(each for each in (2, 4, PRICE_DECIMALS) if round(amount, each) == exact)
    return Figure(_format_fixed(amount, decimals))


def in_full(value: float, decimals: int = FULL_DECIMALS) -> Figure:
    """A number with up to so many decimals, however large it is."""
    text = _format_fixed(value, decimals)
    return Figure(text.rstrip("0").rstrip(".") if "." in text else text)


def duration(seconds: float | None) -> Figure:
    if seconds is None or not is_known(seconds):
        return Figure()
    return Figure(f"{seconds:,.{2 if seconds < 1 else 1 if seconds < 100 else 0}f} s")


def label(name: str) -> str:
    """One of our own column or measure names, as words."""
    return _LABELS.get(name, name.replace("_", " "))


def capitalize(text: str) -> str:
    return text[:1].upper() + text[1:]


def _common_decimals(values: Sequence[float]) -> int:
    sizes = sorted(abs(value) for value in values if 1e-9 < abs(value) < math.inf)
    decimals = max(_decimals(sizes[len(sizes) // 2]) - 1, 0) if sizes else 0
    while decimals and all(abs(size - round(size, decimals - 1)) < 1e-9 for size in sizes):
        decimals -= 1
    return decimals


def _decimals(value: float) -> int:
    if abs(value) < 1e-9 or math.isinf(value):
        return 0
    return max(3 - math.floor(math.log10(abs(value))), 0)


def _format_fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"  # adding 0 turns −0 into 0
