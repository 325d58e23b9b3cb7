"""The `distributions` table, and the three cells that give a distribution in any other."""

import math
from collections import defaultdict

from hybrid.core.wording import join_names
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.schema import Column, TableSpec, amount, name
from hybrid.scenario.tables.spelling import quote, squash
from hybrid.scenario.tables.table import Row
from sim_models.distributions import FAMILIES, Distribution

TABLE = TableSpec(
    "distributions",
    "Distributions of your own: one row for each value that can occur.",
    (
        name("distribution", "The name by which other tables refer to it."),
        Column("value", "A value that can occur.", required=True),
        amount(
            "weight",
            "How often it occurs, relative to the other values.",
            1.0,
            fraction=True,
            mistaken=("probability", "prob", "frequency", "count"),
        ),
    ),
    defines=("distribution",),
)
NOTABLE_LIFT = 0.01  # of the mean, by the cut at 0

_FAMILY = {squash(family): family for family in FAMILIES}


def column(title: str, about: str, default: str, *words: str) -> Column:
    """A column that names a family, one of the other words, or a row of `distributions`."""
    return name(
        title,
        about,
        required=False,
        default=default,
        words=(*FAMILIES, *words),
        names="distribution",
        mistaken=(title.replace("distribution", "dist"),),
    )


class Distributions:
    """The scenario's own distributions by name, and the reader of any row's distribution."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        groups: dict[str, list[Row]] = defaultdict(list)
        for row in reading[TABLE.name]:
            groups[row["distribution"]].append(row)
        self.named = {title: _empirical(rows) for title, rows in groups.items()}

    def of(self, row: Row, mean: str, sd: str, distribution: str) -> Distribution:
        """The distribution that the row gives in these three columns."""
        title = row[distribution]
        if title in self.named and row.given(distribution):
            _warn_if_overruled(row, mean, self.named[title])
            return self.named[title]
        family = title if title in FAMILIES else _FAMILY.get(squash(title))
        if family is None:
            self._report_unknown(row, distribution)
            family = "gamma"
        found = Distribution.of(family, row[mean] or 0.0, row[sd] or 0.0)
        if row[sd] and row.sound:
            _warn_if_misleading(row, sd, found)
        return found

    def _report_unknown(self, row: Row, title: str) -> None:
        if self._reading[TABLE.name].complete:
            words = next(each.words for each in row.table.spec.columns if each.name == title)
            row.fault(
                title,
                f"There is no distribution {quote(row[title])}.",
                f"{self._reading.suggest(row[title], [*words, *self.named])}"
                f"Write {join_names(words, 'or')}, or add it to the distributions table.",
            )


def _empirical(rows: list[Row]) -> Distribution:
    title, weights = rows[0]["distribution"], [row["weight"] for row in rows]
    if squash(title) in _FAMILY:
        problem = f"Where {quote(title)} is written, these rows replace the built-in distribution."
        rows[0].warn("distribution", problem, "Give them another name.")
    if not any(weights):
        rows[0].fault("weight", f"All weights of {quote(title)} are 0.", "Make one positive.")
        return Distribution()
    return Distribution.empirical([row["value"] for row in rows], weights)


def _warn_if_overruled(row: Row, mean: str, named: Distribution) -> None:
    if row[mean] and row.sound and not math.isclose(row[mean], named.mean, rel_tol=0.05):
        problem = (
            f"{mean} is {row[mean]:g}, but the named distribution has a mean of {named.mean:g}."
        )
        row.warn(mean, problem, "The distribution decides alone; correct it or clear this cell.")


def _warn_if_misleading(row: Row, sd: str, found: Distribution) -> None:
    if found.family == "poisson":
        if not math.isclose(row[sd], found.sd, rel_tol=0.05):
            problem = f"A Poisson with this mean has an sd of {found.sd:.3g}, not {row[sd]:g}."
            row.warn(sd, problem, "Clear the cell, or use negative_binomial.")
    elif not found.random:
        problem = f"With a mean of 0, a {found.family} is always 0, whatever its sd."
        row.warn(sd, problem, "Give the mean, or clear the sd.")
    elif found.family == "negative_binomial" and found.sd**2 < found.mean * (1 - 1e-3):
        problem = f"A negative binomial's sd is at least {math.sqrt(found.mean):.3g} at this mean."
        row.warn(sd, problem, "It is drawn as a Poisson; use gamma for less spread.")
    elif found.expected > found.mean * (1 + NOTABLE_LIFT):
        problem = (
            f"Negative draws of this {found.family} become 0, which lifts its mean "
            f"from {found.mean:g} to {found.expected:.4g}."
        )
        row.warn(sd, problem, "Use the distribution gamma, which keeps the mean.")
