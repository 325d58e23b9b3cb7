"""Random draws that belong to a (seed, replication, entity, period), whatever else is drawn.

Each is a SplitMix64 hash of those four: a uniform variate, here a whole number below 2**32. It is
passed through its distribution's quantile function. A seed keeps its draws in every release, so
nothing here may change a result.

NumPy runs these functions on whole arrays. The kernel compiles the same ones, to the same bits.
"""

import hashlib
import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sim_models import quantiles
from sim_models.arrays import Floats, Ints
from sim_models.distributions import Distribution, ForecastErrors

Entity = tuple[str, ...]
Numbers = Any  # an array in NumPy, a scalar in compiled code

VARIATES = 2.0**32  # how many there are
_STEP = np.uint64(0x9E3779B97F4A7C15)
_ALL_BITS = 0xFFFFFFFF
_FRACTION_BITS = 52 - quantiles.SEGMENT_BITS
FIXED, SMOOTH, DISCRETE, FORECAST = range(4)

_DISTRIBUTION = np.dtype(
    [
        ("form", "i8"),
        ("first", "i8"),  # of its knots if smooth, or of a forecast's values
        ("end", "i8"),
        ("location", "f8"),
        ("scale", "f8"),
        ("whole", "i8"),
        ("first_guide", "i8"),
        ("guide_shift", "i8"),  # the low bits of a variate, which its guide leaves out
    ]
)


def each(count: int) -> Iterable[Any]:
    """The indexes below `count`: all at once for NumPy, and one by one in compiled code."""
    return (slice(count),)


def anywhere(condition: Numbers) -> bool:
    """Whether the condition holds anywhere; in compiled code, just the condition."""
    return bool(np.any(condition))


def name_key(entity: Entity) -> int:
    """An entity's key. It comes from its names, so adding or moving a row changes no
    other's draws."""
    digest = hashlib.blake2b(json.dumps(entity).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


@lru_cache(maxsize=64)
def seed_key(seed: int) -> np.uint64:
    return np.uint64(name_key(("seed", str(int(seed)))))


def split(key: Numbers, index: Numbers) -> Numbers:
    """The 64 random bits at an index of a key's sequence. They can serve as a key in turn."""
    bits = key + np.uint64(index) * _STEP
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def variate(stream: Numbers, period: Numbers) -> Numbers:
    return np.int64(split(stream, period) >> np.uint64(32))


def interpolate(knots: Floats, first: Numbers, uniform: Numbers) -> Numbers:
    """A quantile from its table. The tail's size, written as a float, is the index into it."""
    upper = uniform >> 31
    tail = np.float64(2 * (uniform ^ (upper * _ALL_BITS)) + 1).view(np.int64)
    knot = first + upper * quantiles.KNOTS_PER_TAIL
    knot = np.uint64(knot + (tail >> _FRACTION_BITS) - (1023 << quantiles.SEGMENT_BITS))
    fraction = (tail & ((1 << _FRACTION_BITS) - 1)) * 0.5**_FRACTION_BITS
    return knots[knot] + fraction * (knots[knot + np.uint64(1)] - knots[knot])


class Sampler(NamedTuple):
    """Many distributions as flat arrays."""

    distributions: np.ndarray
    knots: Floats
    values: Floats
    last_variates: Ints  # beside a discrete distribution's values: the last that gives each
    guides: np.ndarray  # for each range of variates, the first value that it gives (Chen and Asau)

    @classmethod
    def of(cls, distributions: Sequence[Distribution]) -> "Sampler":
        rows = []
        tables: dict[quantiles.Shape, int] = {}
        errors: dict[ForecastErrors, int] = {}
        values: list[float] = []
        last_variates: list[int] = []
        guides: list[int] = []
        for one in distributions:
            if not one.random:
                rows.append((FIXED, 0, 0, one.mean, 0.0, False, 0, 0))
            elif one.errors:
                if one.errors not in errors:
                    errors[one.errors] = len(values)
                    values.extend(one.errors.ratios)
                    last_variates.extend([0] * len(one.errors.ratios))
                first = errors[one.errors]
                end = first + len(one.errors.ratios)
                rows.append((FORECAST, first, end, 0.0, one.mean, False, 0, 0))
            elif listed := quantiles.list_values(one):
                last = np.ceil(listed[1] * VARIATES).astype(np.int64) - 1
                shift = 31 - len(last).bit_length()  # 2 to 4 guides for each value
                starts = np.arange(0, 2**32, 1 << shift, dtype=np.int64)
                rows.append((DISCRETE, 0, 0, 0.0, 0.0, False, len(guides), shift))
                guides.extend((len(values) + last.searchsorted(starts)).tolist())
                values.extend(listed[0].tolist())
                last_variates.extend(last.tolist())
            else:
                table = tables.setdefault(quantiles.shape_of(one), len(tables))
                first = 2 * quantiles.KNOTS_PER_TAIL * table
                whole = one.family in quantiles.COUNTS
                rows.append((SMOOTH, first, 0, one.mean, one.sd, whole, 0, 0))
        return cls(
            np.array(rows, _DISTRIBUTION),
            np.concatenate([np.zeros(0), *map(quantiles.standard_table, tables)]),
            np.array(values, float),
            np.array(last_variates, np.int64),
            np.array(guides, np.uint32),
        )

    def at(self, which: Ints, uniform: Ints | Floats) -> Floats:
        """The draws at these variates; `which` distribution is broadcast to their shape."""
        drawn, chosen = uniform.astype(float).ravel(), np.broadcast_to(which, uniform.shape).ravel()
        order = np.argsort(chosen, kind="stable")
        starts = np.flatnonzero(np.diff(chosen[order], prepend=-1))
        for places in np.split(order, starts)[1:]:
            alike = drawn[places]
            invert(alike, self, chosen[places[0]])
            drawn[places] = alike
        return drawn.reshape(uniform.shape)


def invert(drawn: Floats, sampler: Sampler, which: int) -> None:
    """Replace variates by the quantiles of one distribution."""
    distribution = sampler.distributions[which]
    form, first, end = distribution["form"], distribution["first"], distribution["end"]
    location, scale, whole = distribution["location"], distribution["scale"], distribution["whole"]
    if form == FIXED:
        for at in each(len(drawn)):
            drawn[at] = location
    elif form == SMOOTH:
        for at in each(len(drawn)):
            standard = interpolate(sampler.knots, first, np.int64(drawn[at]))
            value = np.maximum(location + scale * standard, 0.0)
            drawn[at] = np.rint(value) if whole else value
    elif form == FORECAST:
        for at in each(len(drawn)):
            case = np.int64(drawn[at]) * (end - first) >> 32
            drawn[at] = scale * sampler.values[np.uint64(first + case)]
    else:
        guides, shift = sampler.guides[distribution["first_guide"] :], distribution["guide_shift"]
        for at in each(len(drawn)):
            sought = np.int64(drawn[at])
            found = np.uint64(guides[np.uint64(sought >> shift)])
            found += np.uint64(
                sampler.last_variates[found] < sought
            )  # mostly enough, and no branch
            while anywhere(sampler.last_variates[found] < sought):
                found += np.uint64(sampler.last_variates[found] < sought)
            drawn[at] = sampler.values[found]


def variates(seed: int, keys: np.ndarray, replications: range | Ints, count: int) -> Ints:
    """[replication, entity, count]: the variates of the entities with these name keys."""
    numbers = np.array(replications, dtype=np.uint64)
    streams = split(keys[None, :] ^ seed_key(seed), numbers[:, None])
    return variate(streams[:, :, None], np.arange(count, dtype=np.uint64)[None, None, :])


def uniforms(seed: int, entity: Entity, replications: range, count: int) -> Floats:
    """[replication, count]: uniform draws, strictly between 0 and 1."""
    return (_entity_variates(seed, entity, replications, count) + 0.5) / VARIATES


def sample(
    distribution: Distribution, seed: int, entity: Entity, replications: range, count: int
) -> Floats:
    """[replication, count]: draws from a distribution."""
    uniform = _entity_variates(seed, entity, replications, count)
    return Sampler.of([distribution]).at(np.zeros(1, np.int64), uniform)


def even_quantiles(distribution: Distribution, count: int) -> Floats:
    """Equally likely values that stand for a distribution, in rising order."""
    uniform = ((np.arange(count) + 0.5) * (VARIATES / count)).astype(np.int64)
    return Sampler.of([distribution]).at(np.zeros(1, np.int64), uniform)


def _entity_variates(seed: int, entity: Entity, replications: range, count: int) -> Ints:
    return variates(seed, np.array([name_key(entity)], np.uint64), replications, count)[:, 0]
