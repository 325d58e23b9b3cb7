"""Comparing what users typed with what is known, and quoting it back to them."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

_LONGEST_QUOTE = 60
_SUGGESTION_BUDGET = 300_000  # comparisons; thousands of unknown names must not take minutes
_INVISIBLE = " \t\n\r\x00\x1a\u200b\u200e\u200f\ufeff"
_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f]")


def tidy(text: str) -> str:
    """Text without the differences that nobody can see."""
    if not text.isascii():
        text = _ODD_SPACE.sub(" ", unicodedata.normalize("NFC", text)).strip()
    return text.replace("\r\n", "\n").strip(_INVISIBLE)


def squash(text: object) -> str:
    """Keep only letters and digits: `Lead Time`, `lead_time` and `LeadTime` all become
    `leadtime`."""
    return _squash(str(text))


@lru_cache(maxsize=4096)  # the same few headers are compared again and again
def _squash(text: str) -> str:
    return "".join(words(text))


def words(text: object) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(text)).casefold())


def header_words(title: object) -> list[str]:
    """As `words`, with `OpenQty` as two; but `UoM` is one."""
    return words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(title)))


def quote(value: object) -> str:
    """Users' text for a message: short, on one line, and without control characters."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…")


def find_misspelt(typed: str, known: Iterable[str]) -> str | None:
    """The known name that `typed` differs from by no more than a slip of the fingers."""
    letters = squash(typed)
    slips = {
        name: _slips(letters, target)
        for name in known
        if abs(len(target := squash(name)) - len(letters)) <= 2 and _labels(name) == _labels(typed)
    }
    near = [name for name in slips if slips[name] <= _tolerance(letters, squash(name))]
    return min(near, key=slips.__getitem__, default=None)


def same_words(typed: str, known: str) -> bool:
    """Whether each word is the known one but for one slip: `storage` is not `shortage`."""
    pairs = [(squash(typed), squash(known))]
    if len(header_words(typed)) == len(words(known)):
        pairs = list(zip(header_words(typed), words(known), strict=True))
    return all(_slips(*pair) <= min(_tolerance(*pair), 1) for pair in pairs)


def _labels(name: str) -> list[str]:
    """The numbers and letters by which names differ on purpose: `Shop 1` and `Shop 2`, `Shop A` and
    `Shop B`.
    """
    return re.findall(r"\d+|(?<=[ _-])[a-z]$", name.casefold())


def _tolerance(typed: str, known: str) -> int:
    if len(known) > 4:
        return 1 if len(known) < 9 else 2
    # With one letter replaced, a short word is usually another word: site and size.
    another_word = len(typed) == len(known) and sorted(typed) != sorted(known)
    return 0 if len(known) < 3 or another_word else 1


def _slips(typed: str, known: str, most: int = 3) -> int:
    """Letters added, dropped, replaced or swapped, counted up to `most`."""
    same = next((i for i, (a, b) in enumerate(zip(typed, known, strict=False)) if a != b), None)
    if same is None:
        return min(abs(len(typed) - len(known)), most)
    if most <= 1:
        return 1
    typed, known = typed[same:], known[same:]
    rests = [(typed[1:], known), (typed, known[1:]), (typed[1:], known[1:])]
    if typed[:2] == known[1::-1]:
        rests.append((typed[2:], known[2:]))
    return 1 + min(_slips(*rest, most - 1) for rest in rests)


def _find_abbreviated(typed: str, known: Iterable[str]) -> str | None:
    """The one known name that begins as typed, or that is the typed one in another order."""
    letters, parts = squash(typed), sorted(words(typed))
    fitting = [
        name
        for name in known
        if _labels(name) == _labels(typed)
        and (
            (len(letters) > 2 and squash(name).startswith(letters)) or sorted(words(name)) == parts
        )
    ]
    return fitting[0] if len(fitting) == 1 else None


class Suggester:
    """Finds "did you mean", within a budget for the whole scenario.

    A name that is merely like the typed one, as `SKU 1002` is like `SKU 1001`, is another thing.
    """

    def __init__(self) -> None:
        self._budget = _SUGGESTION_BUDGET

    def __call__(self, typed: str, known: Collection[str]) -> str:
        """A sentence with a space after it, or nothing."""
        if not self._afford(known):
            return ""
        meant = find_misspelt(typed, known) or _find_abbreviated(typed, known)
        return f"Did you mean {quote(meant)}? " if meant else ""

    def slip(self, typed: str, known: Collection[str]) -> str | None:
        return find_misspelt(typed, known) if self._afford(known) else None

    def _afford(self, known: Collection[str]) -> bool:
        self._budget -= len(known)
        return self._budget > 0
