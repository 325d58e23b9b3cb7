"""Printing. Whatever a user typed is shown as text, never read as markup or as an escape."""

import json
import math
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)

_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def plain(value: object, style: str = "") -> Text:
    """The value as literal text, with any control character spelt out."""
    return Text("".join(map(_visible, str(value))), style)


def _visible(character: str) -> str:
    steers = unicodedata.category(character) in ("Cc", "Cs") or character in _REORDERING
    return ascii(character)[1:-1] if steers and character != "\n" else character


def number(value: float | None) -> str:
    """About four significant digits, and never fewer than the whole part has. Blank if unknown."""
    if value is None or math.isnan(value):
        return ""
    if isinstance(value, Integral):
        return f"{value:,}"
    return f"{value:,.{_decimals(value)}f}"


def _decimals(value: float) -> int:
    if abs(value) < 1e-9 or math.isinf(value):
        return 0
    return max(3 - math.floor(math.log10(abs(value))), 0)


def estimate(mean: float, half_width: float | None) -> str:
    """`17,022 ± 61`; the mean alone where there is no interval."""
    decimals = _decimals(mean)
    if not half_width or not math.isfinite(half_width):
        return f"{mean:,.{decimals}f}"
    decimals = max(decimals, min(_decimals(half_width) - 3, decimals + 2))
    return f"{mean:,.{decimals}f} ± {half_width:,.{decimals}f}"


def table(title: str | None, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
    """Columns of numbers stand to the right, and so does a Text that is justified so."""
    rows = list(rows)
    drawn = Table(
        title=plain(title, "bold") if title else None,
        title_justify="left",
        min_width=len(title or ""),
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    for index, name in enumerate(columns):
        right = any(_is_figure(row[index]) for row in rows)
        drawn.add_column(plain(name), justify="right" if right else "left", overflow="fold")
    for row in rows:
        drawn.add_row(*map(_cell, row))
    return drawn


def figure(text: str) -> Text:
    """A formatted number, for a table's cell."""
    return Text(text, justify="right")


def _is_figure(value: object) -> bool:
    return isinstance(value, Real) or (isinstance(value, Text) and value.justify == "right")


def _cell(value: Any) -> Text:
    if isinstance(value, Text):
        return value
    return plain(number(value) if value is None or _is_figure(value) else value)


def print_json(content: dict[str, Any]) -> None:
    """One strict JSON object, in ASCII: a number that is not finite becomes null."""
    print(json.dumps(_strict(content), allow_nan=False))


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, bool) or not isinstance(value, Real):
        return value
    if isinstance(value, Integral):
        return int(value)
    return float(value) if math.isfinite(value) else None
