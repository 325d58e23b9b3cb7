"""Printing. Whatever a user typed is shown as text, never read as markup or as an escape."""

import json
import math
import unicodedata
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from hybrid.core.errors import Fault

if TYPE_CHECKING:
    from hybrid.output.text.listing import Listing

_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_WIDTH_OF_A_FILE = 200


def console(*, stderr: bool = False) -> Console:
    made = Console(markup=False, emoji=False, highlight=False, stderr=stderr)
    if not made.is_terminal:
        made.width = _WIDTH_OF_A_FILE
    return made


def literal_text(value: object, style: str = "") -> Text:
    """The value as literal text, with any control character spelt out."""
    return Text("".join(map(_spell_out, str(value))), style)


def say(text: str = "", style: str = "") -> None:
    console().print(literal_text(text, style), soft_wrap=True)


def notify(text: str) -> None:
    console(stderr=True).print(literal_text(text), soft_wrap=True)


def warn(text: object) -> None:
    console(stderr=True).print(
        literal_text("Warning:", "yellow"), literal_text(text), soft_wrap=True
    )


def show_error(text: str) -> None:
    console(stderr=True).print(
        literal_text("Error:", "bold red"), literal_text(text), soft_wrap=True
    )


def show_faults(found: Sequence[Fault]) -> None:
    if len(found) == 1:
        show_error(str(found[0]))
        return
    show_error(f"There are {len(found):,} faults to mend.")
    for fault in found:
        notify(f"  {fault}")


def show_facts(title: str, lines: Mapping[str, object]) -> None:
    say(title, "bold")
    width = max(map(len, lines), default=0)
    for name, value in lines.items():
        console().print(
            literal_text(f"  {name:<{width}} ", "dim"), literal_text(value), soft_wrap=True
        )


def show_tables(*listings: "Listing") -> None:
    """Print each listing that has rows, with a blank line after it."""
    for listing in filter(None, listings):
        say(listing.title, "bold")
        console().print(_table(listing.fit_to(console().width)))
        if listing.note:
            say(listing.note, "dim")
        say()


def print_json(content: Mapping[str, Any]) -> None:
    """One strict JSON object, in ASCII: a number that is not finite becomes null."""
    print(json.dumps(_to_strict_json(content), allow_nan=False), flush=True)


def _spell_out(character: str) -> str:
    steers = unicodedata.category(character) in ("Cc", "Cs") or character in _REORDERING
    return ascii(character)[1:-1] if steers and character != "\n" else character


def _table(listing: "Listing") -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    widths = [max(map(len, cells)) for cells in zip(listing.header, *listing.rows, strict=True)]
    whole = [w for w, right in zip(widths, listing.to_the_right, strict=True) if right]
    words_give_way = (
        sum(whole) + 2 * len(widths) + 10 * (len(widths) - len(whole)) <= console().width
    )
    for name, right in zip(listing.header, listing.to_the_right, strict=True):
        side: JustifyMethod = "right" if right else "left"
        table.add_column(
            literal_text(name), justify=side, overflow="fold", no_wrap=right and words_give_way
        )
    for place, row in enumerate(listing.rows):
        is_total = listing.ends_in_total and place == len(listing.rows) - 1
        style = "bold green" if place == listing.marked else "bold" if is_total else None
        table.add_row(*map(literal_text, row), style=style)
    return table


def _to_strict_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _to_strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_to_strict_json(item) for item in value]
    if isinstance(value, bool) or not isinstance(value, Real):
        return value
    if isinstance(value, Integral):
        return int(value)
    return float(value) if math.isfinite(value) else None
