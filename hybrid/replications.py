"""Who may use which replications of a seed. The blocks never overlap, so no search has seen
the draws on which a cost is reported."""

from enum import IntEnum

_BLOCK = 1 << 48
_SEED_STRIDE = 400_000_028  # leaves each of the first seeds a hundred million replications


class Block(IntEnum):
    """A range of a seed's replications, kept for one use."""

    EVALUATION = 0  # the reported cost, and nothing else
    PRICING = 0  # its earlier name
    OBSERVING = 1  # a fixed-point loop's simulation runs
    SEARCHING = 2  # tuning and searches
    JUDGING = 3  # choosing among candidates that were tuned elsewhere

    def take(self, count: int, start: int = 0) -> range:
        first = self * _BLOCK + start
        return range(first, first + count)

    @classmethod
    def holding(cls, replication: int) -> tuple["Block", int]:
        """Its block, and its place there."""
        block, place = divmod(replication, _BLOCK)
        return cls(block), place


def generator_seed(seed: int, replication: int) -> int:
    """The number that a user's simulation gets. It is below 2**31, so that any generator takes it
    as a seed; the blocks are interleaved."""
    block, index = Block.holding(replication)
    return ((seed - 1) * _SEED_STRIDE + index * len(Block) + block) % 2**31
