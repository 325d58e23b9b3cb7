"""Notices an export that holds its lines twice."""

from collections import Counter
from itertools import groupby

from hybrid.scenario.tables.table import Table

_FALSE_ALARMS = 0.01
_SHORTEST_RUN = 3  # lines


def warn_of_duplicates(table: Table) -> None:
    """Warn if lines come twice.

    Two customers may well buy the same on one day. But then the lines that come in pairs are
    scattered, and a long run of them is too unlikely, given how common pairs are elsewhere.
    """
    lines = list(zip(*table.columns.values(), *table.unread.values(), strict=True))
    counts = Counter(lines)
    repeats = Counter(count for count in counts.values() if count > 1)
    if not repeats:
        return
    times = repeats.most_common(1)[0][0]
    doubled = [line for line, count in counts.items() if count % times == 0]
    runs = groupby(counts, lambda line: counts[line] % times == 0)
    run = max((list(members) for repeated, members in runs if repeated), key=len)
    others = len(counts) - len(run)
    chance = (len(doubled) - len(run) + 1) / (others + 2)
    if len(run) >= _SHORTEST_RUN and (others + 1) * chance ** len(run) < _FALSE_ALARMS:
        how_often = "twice" if times == 2 else f"{times} times"
        table.warn(
            lines.index(run[0]),
            None,
            f"{len(doubled):,} of {len(counts):,} lines appear {how_often}, alike in every column. "
            "They look like duplicates, and were all added up.",
            "If the export repeats them, delete the duplicates.",
        )
