"""Counts and lists, as sentences give them."""

from collections.abc import Iterable


def count_noun(count: int, noun: str) -> str:
    """A count with its noun, such as `3 periods`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def join_names(items: Iterable[str], last: str = "and", most: int = 8) -> str:
    """Such as `a, b and c`; of a long list, the first few and how many more."""
    shown = list(items)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}" if len(shown) > 1 else "".join(shown)
