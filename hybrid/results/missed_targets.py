"""Notes on the fill rate targets that a run's evaluation missed, whichever loop made its rules."""

import re
from collections.abc import Sequence

import pandas as pd

from hybrid.results.frames import Row, records
from hybrid.systems.network.details.alerts import missed_targets

_MOST_NAMED = 10

# What loops say of targets, by their own draws.
_EXPLAINED = re.compile(r"(?P<stock>.+) reaches a fill rate of \S+ .*?%\.(?P<reason>.*)", re.DOTALL)
_NOT_FOUND = re.compile(r"The search found nothing with fill_rate\w*\[(?P<stock>.+)\]")
_COUNTED = re.compile(r"[\d,]+ more stocks? miss")
_SEARCH_REASON = " The search found nothing that meets it; a larger budget may."


def add_missed_targets(notes: Sequence[str], fill_rates: pd.DataFrame) -> tuple[str, ...]:
    """A run's notes, and after them its missed targets, worst first.

    What the loop said of such a stock becomes the reason in that stock's one note.
    """
    missed = records(missed_targets(fill_rates))
    if not missed:
        return tuple(notes)
    reasons = {_name(row): "" for row in missed}
    in_measures = {f"{row['site']}/{row['product']}": _name(row) for row in missed}
    unrelated, on_other_stocks = [], []
    for note in notes:
        if explained := _EXPLAINED.match(note):
            if explained["stock"] in reasons:
                reasons[explained["stock"]] = explained["reason"]
            else:
                on_other_stocks.append(note)
        elif (searched := _NOT_FOUND.match(note)) and searched["stock"] in in_measures:
            reasons[in_measures[searched["stock"]]] = _SEARCH_REASON
        elif not _COUNTED.match(note):
            unrelated.append(note)
    named = [
        f"{_name(row)} reaches a fill rate of {row['fill_rate']:.1%}, "
        f"not its target of {row['target']:.1%}.{reasons[_name(row)]}"
        for row in missed[:_MOST_NAMED]
    ]
    named += on_other_stocks[: _MOST_NAMED - len(named)]
    if (more := len(missed) - _MOST_NAMED) > 0:
        others = "stock misses its target" if more == 1 else "stocks miss their targets"
        named.append(f"{more:,} more {others}, by less.")
    return (*unrelated, *named)


def _name(row: Row) -> str:
    return f"{row['product']} at {row['site']}"
