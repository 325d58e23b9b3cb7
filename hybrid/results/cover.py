"""The settings of a backtest's method `cover`."""

from collections.abc import Mapping
from dataclasses import dataclass

RECENT = 13  # periods, whose mean flow serves `cover` and the sharing of a shortage


@dataclass(frozen=True)
class CoverRule:
    """Once in `order_interval` periods, order up to the recent mean flow for the lead time and
    `cover` periods more. The defaults are the usual rule, which holds where none is tuned."""

    cover: float = 2.0
    order_interval: int = 1
    tuned_on: int = 0  # periods, all before the backtest's first
    cut_short: bool = False  # whether a time limit ended the tuning


def is_cover(method: str) -> bool:
    return method.partition(":")[0] == "cover"


def as_named(method: str) -> CoverRule:
    """The rule of `cover:K`, or the usual one. Raises ValueError if K is no number."""
    _, colon, cover = method.partition(":")
    return CoverRule(float(cover)) if colon else CoverRule()


def scaled_among(rules: Mapping[str, CoverRule]) -> CoverRule | None:
    """The one whose cover is scaled to reach a loop's service: the tuned one, else the first."""
    return rules.get("cover") or next(iter(rules.values()), None)
