"""The distributions that a scenario can name, each given by its mean and sd."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import TypeVar

from sim_models.arrays import Floats

FAMILIES = ("normal", "gamma", "lognormal", "uniform", "negative_binomial", "poisson")
Figure = TypeVar("Figure")


@dataclass(frozen=True, eq=False)
class ForecastErrors:
    """Equally likely values of actual ÷ forecast, in rising order, with a mean of 1."""

    ratios: Floats
    whole: bool = False  # whether a draw is rounded at random to a whole number


@dataclass(frozen=True, slots=True)
class Distribution:
    """A distribution: one of FAMILIES, `empirical`, or `forecast`, the mean times an error.

    Negative draws become 0. A negative binomial whose variance is not above its mean is drawn as
    its limit, the Poisson.
    """

    family: str = "normal"
    mean: float = 0.0
    sd: float = 0.0
    values: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()
    errors: ForecastErrors | None = None

    @classmethod
    def of(cls, family: str, mean: float, sd: float = 0.0) -> "Distribution":
        return cls(family, mean, math.sqrt(mean) if family == "poisson" else sd)

    @classmethod
    def empirical(
        cls, values: Sequence[float], weights: Sequence[float] | None = None
    ) -> "Distribution":
        # Sorted, so that the order of a table's rows doesn't change the draws.
        pairs = sorted(
            zip(values, [1.0] * len(values) if weights is None else weights, strict=True)
        )
        total = math.fsum(weight for _, weight in pairs)
        pairs = [(float(value), weight / total) for value, weight in pairs if weight > 0]
        mean = math.fsum(value * weight for value, weight in pairs)
        if pairs[0][0] == pairs[-1][0]:
            return cls("normal", pairs[0][0])
        sd = math.sqrt(math.fsum((value - mean) ** 2 * weight for value, weight in pairs))
        kept, shares = zip(*pairs, strict=True)
        return cls("empirical", mean, sd, kept, shares)

    @property
    def random(self) -> bool:
        """Whether draws vary. A family that has no negative values is fixed at a mean of 0."""
        return self.sd > 0 and (self.mean > 0 or self.family in ("normal", "uniform"))

    @property
    def expected(self) -> float:
        """The mean of the draws: above `mean` where negative ones are cut off."""
        if self.random and self.family == "normal":
            unit, z = NormalDist(), self.mean / self.sd
            return self.mean * unit.cdf(z) + self.sd * unit.pdf(z)
        reach = math.sqrt(3) * self.sd
        if self.family == "uniform" and reach > self.mean:
            return (self.mean + reach) ** 2 / (4 * reach)
        return self.mean


NOTHING = Distribution()


def for_each(
    series: Sequence[Distribution], figure: Callable[[Distribution], Figure]
) -> list[Figure]:
    """A figure for each period. Most series repeat one object, whose figure is worked out once."""
    identities = list(map(id, series))
    figures = {key: figure(one) for key, one in dict(zip(identities, series, strict=True)).items()}
    return list(map(figures.__getitem__, identities))
