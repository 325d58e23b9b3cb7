"""The settings of a backtest's method `cover`."""

from collections.abc import Mapping
from dataclasses import dataclass

RECENT = 13  # periods, whose mean flow serves `cover` and the sharing of a shortage


@dataclass(frozen=True)
class CoverRule:
    """A spreadsheet's rule: order up to the recent mean flow for the lead time and `cover` periods
    more.

    It orders once in `order_interval` periods. The defaults hold where none is tuned.
    """

    cover: float = 2.0
    order_interval: int = 1
    tuned_on: int = 0  # periods, all before the backtest's first
    cut_short: bool = False  # whether a time limit ended the tuning


def is_cover(method: str) -> bool:
    return method.partition(":")[0] == "cover"


def parse_cover(method: str) -> CoverRule:
    """The rule of `cover:K`, or the usual one. Raises ValueError if K is no number."""
    _, colon, cover = method.partition(":")
    return CoverRule(float(cover)) if colon else CoverRule()


def rule_to_scale(rules: Mapping[str, CoverRule]) -> CoverRule | None:
    """The rule whose cover is scaled to reach a loop's service: the tuned one, else the first."""
    return rules.get("cover") or next(iter(rules.values()), None)
