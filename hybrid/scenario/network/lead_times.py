"""A route's lead time, given in periods or in days."""

import math
from dataclasses import replace

from hybrid.core.wording import count_noun
from hybrid.scenario.common.distributions import Distributions
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.dates import PERIOD_DAYS
from hybrid.scenario.tables.table import Row
from sim_models.distributions import Distribution
from sim_models.network.model import in_whole_periods

_MONTH_SLACK = 0.025  # of a mean month, so that 31 days are one month, and 92 are three
_NOTABLE_ROUNDING = 0.05  # periods


def lead_time(row: Row, named: Distributions, horizon: Horizon) -> Distribution:
    column = "lead_time"
    if row.given("lead_time_days") and row.given("lead_time"):
        problem = "The row has a lead_time too, so its lead_time_days is not used."
        row.warn("lead_time_days", problem, "Clear one of the two.")
    elif row.given("lead_time_days") and horizon.sure:
        row, column = _in_periods(row, horizon.period_days), "lead_time_days"
    delay = named.of(row, "lead_time", "lead_time_sd", "lead_time_distribution")
    counts_as = in_whole_periods(delay.mean)
    varies = delay.random or (row.table.spec.name == "production" and row["lead_time_per_unit"])
    if max(delay.values, default=delay.mean) > limits.PERIODS:
        problem = f"It gives lead times over the limit of {limits.PERIODS:,} periods."
        column = "lead_time_distribution" if delay.values else column
        row.fault(column, problem, "Check its values and their unit.")
    elif counts_as >= horizon.periods and horizon.sure and row.sound:
        problem = f"With a lead time of {delay.mean:g}, goods arrive after the last period."
        row.warn(column, problem, "Give lead times in periods, or plan more periods.")
    elif not varies and abs(delay.mean - counts_as) > _NOTABLE_ROUNDING:
        row.warn(
            column,
            f"A lead time of {delay.mean:g} counts as {counts_as:.0f}: goods take whole periods.",
            "Give it in days, as lead_time_days, which is rounded up; or give a lead_time_sd if "
            "it varies.",
        )
    return delay


def _in_periods(row: Row, period_days: float | None) -> Row:
    """The row on its own, with its days as a lead_time."""
    days = row["lead_time_days"]
    if period_days is None:
        problem = "The lead time is in days, but nothing says how long a period is."
        row.fault("lead_time_days", problem, "Add the setting period_length, or period_days.")
        return row
    slack = _MONTH_SLACK if period_days == PERIOD_DAYS["month"] else 1e-9
    periods = math.ceil(days / period_days - slack)
    counts = f"lead_time_days of {days:g} counts as {count_noun(periods, 'period')}"
    if row["lead_time_sd"] > periods:
        problem = f"{counts}, and lead_time_sd is {row['lead_time_sd']:g} periods, not days."
        row.warn("lead_time_sd", problem, f"If days are meant, divide it by {period_days:.4g}.")
    row.table.notice(f"A {counts}.")
    alone = row.table.only([row.index])
    return Row(replace(alone, columns=alone.columns | {"lead_time": [float(periods)]}), 0)
