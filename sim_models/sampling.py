"""Random draws that belong to a (seed, replication, entity, period), whatever else is drawn.

Each is a SplitMix64 hash of those four, passed through its distribution's quantile function.
The plain functions here take NumPy arrays, and compile to scalar code that gives the same bits.
A seed keeps its draws in every release, so nothing here may change a result.
"""

import hashlib
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sim_models import quantiles
from sim_models.arrays import Floats, Ints
from sim_models.distributions import Distribution

Entity = tuple[str, ...]
Numbers = Any  # an array in NumPy, a scalar in compiled code

_STEP = np.uint64(0x9E3779B97F4A7C15)
_ALL_BITS = 0xFFFFFFFF
_FRACTION_BITS = 52 - quantiles.SEGMENT_BITS
FIXED, SMOOTH, DISCRETE = range(3)

LAW = np.dtype(
    [
        ("form", "i8"),
        ("first", "i8"),  # of its knots if smooth, of its steps if discrete
        ("end", "i8"),
        ("location", "f8"),
        ("scale", "f8"),
        ("whole", "i8"),
    ]
)


def name_key(entity: Entity) -> int:
    """An entity is known by its names, so adding or moving a row changes no other's draws."""
    digest = hashlib.blake2b(json.dumps(entity).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def seed_key(seed: int) -> np.uint64:
    return np.uint64(name_key(("seed", str(int(seed)))))


def split(key: Numbers, index: Numbers) -> Numbers:
    """The 64 random bits at an index of a key's sequence. They can serve as a key in turn."""
    bits = key + np.uint64(index) * _STEP
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def rank(stream: Numbers, period: Numbers) -> Numbers:
    """A uniform whole number below 2**32."""
    return np.int64(split(stream, period) >> np.uint64(32))


def interpolate(knots: Floats, first: Numbers, at_rank: Numbers) -> Numbers:
    """A quantile from its table. The tail's size, written as a float, is the index into it."""
    upper = at_rank >> 31
    tail = np.float64(2 * (at_rank ^ (upper * _ALL_BITS)) + 1).view(np.int64)
    knot = first + upper * quantiles.KNOTS_PER_TAIL
    knot = np.uint64(knot + (tail >> _FRACTION_BITS) - (1023 << quantiles.SEGMENT_BITS))
    fraction = (tail & ((1 << _FRACTION_BITS) - 1)) * 0.5**_FRACTION_BITS
    return knots[knot] + fraction * (knots[knot + np.uint64(1)] - knots[knot])


class Sampler(NamedTuple):
    """Many distributions as flat arrays; `laws[i]` stands for the i-th."""

    laws: np.ndarray
    knots: Floats
    steps: Ints  # law × 2**32 + the last rank of each value, so that all are in order
    values: Floats

    @classmethod
    def of(cls, distributions: Sequence[Distribution]) -> "Sampler":
        laws = []
        tables: dict[quantiles.Shape, int] = {}
        steps: list[int] = []
        values: list[float] = []
        for law, each in enumerate(distributions):
            if not each.random:
                laws.append((FIXED, 0, 0, each.mean, 0.0, False))
            elif listed := quantiles.discrete(each):
                first = len(values)
                values.extend(listed[0])
                steps.extend((law << 32) + np.ceil(listed[1] * 2.0**32).astype(np.int64) - 1)
                laws.append((DISCRETE, first, len(values), 0.0, 0.0, False))
            else:
                table = tables.setdefault(quantiles.shape_of(each), len(tables))
                first = 2 * quantiles.KNOTS_PER_TAIL * table
                laws.append((SMOOTH, first, 0, each.mean, each.sd, each.family in quantiles.COUNTS))
        knots = np.concatenate([np.zeros(0), *map(quantiles.standard_table, tables)])
        return cls(np.array(laws, LAW), knots, np.array(steps, np.int64), np.array(values, float))

    def at(self, laws: Ints, ranks: Ints) -> Floats:
        """The draws at these ranks; `laws` is broadcast to their shape."""
        law = self.laws[laws]
        drawn = np.broadcast_to(law["location"], ranks.shape).copy()
        if (smooth := law["form"] == SMOOTH).any():
            standard = interpolate(self.knots, law["first"] * smooth, ranks)
            drawn = np.maximum(drawn + law["scale"] * standard, 0.0)
            np.rint(drawn, out=drawn, where=law["whole"] > 0)
        if (discrete := law["form"] == DISCRETE).any():
            step = np.searchsorted(self.steps, (laws << 32) + ranks)
            np.copyto(drawn, self.values.take(step, mode="clip"), where=discrete)
        return drawn


def draw_each(
    drawn: Floats, sampler: Sampler, index: int, streams: np.ndarray, period: int
) -> None:
    """A draw from each stream: the twin of `Sampler.at` for compiled code."""
    law = sampler.laws[index]
    first, location, scale = law["first"], law["location"], law["scale"]
    for run in range(len(drawn)):
        drawn[run] = location if law["form"] == FIXED else rank(streams[run], period)
    if law["form"] == SMOOTH:
        for run in range(len(drawn)):
            drawn[run] = interpolate(sampler.knots, first, np.int64(drawn[run]))
        for run in range(len(drawn)):
            value = max(location + scale * drawn[run], 0.0)
            drawn[run] = np.rint(value) if law["whole"] else value
    elif law["form"] == DISCRETE:
        for run in range(len(drawn)):
            step, count, sought = first, law["end"] - first, (index << 32) + np.int64(drawn[run])
            while count > 1:
                half = count >> 1
                step += half * (sampler.steps[np.uint64(step + half - 1)] < sought)
                count -= half
            drawn[run] = sampler.values[step]


def ranks(seed: int, keys: np.ndarray, replications: range, count: int) -> Ints:
    """[replication, entity, count], for the entities with these name keys."""
    numbers = np.arange(replications.start, replications.stop, replications.step, dtype=np.uint64)
    streams = split(keys[None, :] ^ seed_key(seed), numbers[:, None])
    return rank(streams[:, :, None], np.arange(count, dtype=np.uint64)[None, None, :])


def uniforms(seed: int, entity: Entity, replications: range, count: int) -> Floats:
    """[replication, count], strictly between 0 and 1."""
    return (_entity_ranks(seed, entity, replications, count) + 0.5) * 0.5**32


def sample(
    distribution: Distribution, seed: int, entity: Entity, replications: range, count: int
) -> Floats:
    """[replication, count]"""
    at_ranks = _entity_ranks(seed, entity, replications, count)
    return Sampler.of([distribution]).at(np.zeros(1, np.int64), at_ranks)


def even_quantiles(distribution: Distribution, count: int) -> Floats:
    """Equally likely values that stand for a distribution, in rising order."""
    at_ranks = ((np.arange(count) + 0.5) * (2**32 / count)).astype(np.int64)
    return Sampler.of([distribution]).at(np.zeros(1, np.int64), at_ranks)


def _entity_ranks(seed: int, entity: Entity, replications: range, count: int) -> Ints:
    return ranks(seed, np.array([name_key(entity)], np.uint64), replications, count)[:, 0]
