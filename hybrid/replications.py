"""Who may use which replications of a seed. The blocks never overlap, so no search has seen
the draws on which a cost is reported."""

from enum import IntEnum

_BLOCK = 1 << 48


class Block(IntEnum):
    EVALUATION = 0  # the reported cost, and nothing else
    PRICING = 0  # its earlier name
    OBSERVING = 1  # a fixed-point loop's simulation runs
    SEARCHING = 2  # tuning and searches
    JUDGING = 3  # choosing among candidates that were tuned elsewhere

    def take(self, count: int, start: int = 0) -> range:
        first = self * _BLOCK + start
        return range(first, first + count)
