"""The demand table: a distribution for each stock and period."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from hybrid.scenario.common.distributions import Distributions
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.history import Past
from hybrid.scenario.network.stocks import over_periods
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import squashed
from hybrid.scenario.tables.table import Row
from sim_models.distributions import NOTHING, Distribution

_LARGEST_EXACT_SUM = 10_000  # pairs of values


class DemandReader:
    def __init__(
        self, reading: Reading, directory: Directory, named: Distributions, past: Mapping[int, Past]
    ) -> None:
        self._reading, self._directory, self._named, self._past = reading, directory, named, past
        self.resampled: set[int] = set()

    def demand(self, stock: int, rows: list[Row], periods: int) -> tuple[Distribution, ...]:
        lines: dict[int | None, list[Row]] = defaultdict(list)
        for row in rows:
            lines[row["period"]].append(row)
        for row in lines.get(None, [])[1:]:
            row.table.repeats(row.index, lines[None][0].index, ("site", "product"))
        given = {
            period: _sum([self._line(stock, row) for row in same], same[-1])
            for period, same in lines.items()
        }
        return over_periods(given, periods, NOTHING)

    def _line(self, stock: int, row: Row) -> Distribution:
        title = row["distribution"]
        if row.given("distribution") and title in self._named.named:
            return self._named.of(row, "quantity", "sd", "distribution")
        if title not in ("normal", "gamma") and squashed(title) == "history":
            return self._resample(stock, row)
        if not row.given("quantity") and "quantity" not in row.table.spoiled:
            if "quantity" in row.table.columns:
                row.fault("quantity", "quantity is blank.", "Give the mean demand, or 0.")
            else:
                remedy = "Add it, with the mean demand; or give a column for each period."
                row.table.header_fault("quantity", "The column quantity is missing.", remedy)
        return self._named.of(row, "quantity", "sd", "distribution")

    def _resample(self, stock: int, row: Row) -> Distribution:
        if stock not in self._past:
            if self._reading["history"].complete:
                problem = f"There is no history for {self._directory.label(stock)}."
                remedy = "Add its past sales to the history table, or give a quantity instead."
                row.fault("distribution", problem, remedy)
            return NOTHING
        self.resampled.add(stock)
        for column in ("quantity", "sd"):
            if row[column]:
                problem = f"The history decides alone, so {column} is not used."
                row.warn(column, problem, "Clear the cell, or choose another distribution.")
        return self._past[stock].distribution


def _sum(lines: Sequence[Distribution], row: Row) -> Distribution:
    """Order lines add up, and so do their variances."""
    if len(lines) == 1:
        return lines[0]
    mean = math.fsum(line.mean for line in lines)
    sd = math.sqrt(math.fsum(line.sd**2 for line in lines))
    families = {line.family for line in lines if line.sd} or {lines[0].family}
    firm = any(line.mean and not line.sd for line in lines)
    if families == {"empirical"}:
        if exact := _convolved(lines):
            return exact
    elif len(families) == 1 and not (firm and families == {"poisson"}):
        return Distribution(families.pop(), mean, sd)
    problem = "The rows for this stock and period have distributions that don't add up to one kind."
    row.warn("distribution", problem, "A gamma with their total mean and variance is used.")
    return Distribution("gamma", mean, sd)


def _convolved(lines: Sequence[Distribution]) -> Distribution | None:
    chances = {0.0: 1.0}
    for line in lines:
        outcomes = list(zip(line.values or [line.mean], line.weights or [1.0], strict=True))
        if len(chances) * len(outcomes) > _LARGEST_EXACT_SUM:
            return None
        sums: dict[float, float] = defaultdict(float)
        for total, chance in chances.items():
            for value, weight in outcomes:
                sums[total + value] += chance * weight
        chances = sums
    return Distribution.empirical(list(chances), list(chances.values()))
