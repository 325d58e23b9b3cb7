"""A season from its tables."""

import math
from collections import Counter
from collections.abc import Sequence

from hybrid.scenario.season.decisions import SeasonDecisions
from hybrid.scenario.tables.reading import BuiltModel, Reading
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row, Table
from sim_models.season.model import Attribute, Prices, Season, Week

MOST_SKUS = 20_000
MOST_VOLUME_ERRORS = 50
MOST_CUSTOMERS = 5_000_000  # in one season

_PLAIN_SETTINGS = (
    "planned_units",
    "price_elasticity",
    "lead_time",
    "reorder_basis",
    "ordering_cost",
    "initial_shipping_cost",
    "reorder_shipping_cost",
)


def build(reading: Reading) -> BuiltModel | None:
    styles, colors, sizes = (_attribute(reading, kind) for kind in ("style", "color", "size"))
    prices = tuple(map(_prices, reading["styles"]))
    weeks = _weeks(reading)
    if reading.findings.failed:
        return None
    volumes = sorted((row["volume_error"], row["weight"]) for row in reading["volume_errors"])
    errors, weights = zip(*volumes or [(0.0, 1.0)], strict=True)
    season = Season(
        styles=styles,
        colors=colors,
        sizes=sizes,
        prices=prices,
        weeks=weeks,
        volume_errors=errors,
        volume_weights=_normalize(weights),
        **{setting: reading.settings[setting] for setting in _PLAIN_SETTINGS},
    )
    if not _check_limits(reading, season):
        return None
    if not season.last_order_week:
        problem = f"No reorder can arrive within the season's {len(weeks)} weeks."
        reading.settings_row.warn("lead_time", problem, "Give the lead time in weeks.")
    decisions = SeasonDecisions(season, reading.settings["service_target"])
    rules = decisions.read_tables(reading)
    _warn_of_fractions(reading["rules"])
    return None if reading.findings.failed else BuiltModel(decisions, rules, _facts(decisions))


def _normalize(shares: Sequence[float]) -> tuple[float, ...]:
    total = math.fsum(shares)
    return tuple(share / total if total else 0.0 for share in shares)


def _shares(rows: Sequence[Row], column: str) -> tuple[float, ...]:
    """A column of shares, scaled to add up to 1."""
    table, shares = rows[0].table, [row[column] or 0.0 for row in rows]
    total = math.fsum(shares)
    if table.complete and not table.faulty:
        if total == 0:
            problem, remedy = "All the shares are 0.", "Give some row a share."
            table.findings.fault(table.spec.name, None, column, problem, remedy)
        elif not any(math.isclose(total, whole, rel_tol=1e-3) for whole in (1, 100)):
            sentence = f"{column} adds up to {total:g}, so each is taken as a part of that."
            table.notice(sentence)
    return _normalize(shares)


def _planned_and_actual(rows: Sequence[Row]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    planned = _shares(rows, "planned_share")
    blank = [row for row in rows if not row.given("actual_share")]
    if len(blank) == len(rows):
        return planned, planned
    for row in blank:
        if row.sound:
            problem = "It is blank, though other rows have one."
            row.fault("actual_share", problem, "Give it in every row, or in none.")
    return planned, _shares(rows, "actual_share")


def _attribute(reading: Reading, kind: str) -> Attribute:
    rows, setting = list(reading[f"{kind}s"]), f"{kind}_error"
    error = reading.settings[setting]
    if error and len(rows) < 2 and not reading.findings.failed:
        problem = f"{setting} has no effect with a single {kind}."
        reading.settings_row.warn(setting, problem, f"List the {kind}s, or clear it.")
    if not rows:
        return Attribute()
    return Attribute(tuple(row[kind] for row in rows), *_planned_and_actual(rows), error)


def _prices(row: Row) -> Prices:
    initial_cost = row["unit_cost"]
    prices = Prices(
        row["price"],
        initial_cost,
        row["reorder_unit_cost"] or initial_cost,
        row["liquidation_price"],
    )
    if row.sound and prices.retail <= initial_cost:
        row.warn("price", "It is no more than unit_cost, so no sale earns a margin.", "Check both.")
    if row.sound and prices.liquidation > min(initial_cost, prices.reorder_cost):
        problem = "It is above the wholesale cost, so unsold goods make a profit."
        row.warn("liquidation_price", problem, "Check both.")
    return prices


def _weeks(reading: Reading) -> tuple[Week, ...]:
    table = reading["weeks"]
    if not len(table):
        return ()
    rows = sorted(table, key=lambda row: row["week"])
    if table.complete and not table.faulty:
        missing = set(range(1, rows[-1]["week"])) - {row["week"] for row in rows}
        if missing:
            remedy = "Number the weeks from 1, and give one without customers a share of 0."
            reading.findings.fault(
                "weeks", None, "week", f"Week {min(missing)} is missing.", remedy
            )
    usual = reading.settings["substitution"]
    return tuple(
        Week(
            planned,
            actual,
            row["markdown"],
            row["substitution"] if row.given("substitution") else usual,
        )
        for row, planned, actual in zip(rows, *_planned_and_actual(rows), strict=True)
    )


def _check_limits(reading: Reading, season: Season) -> bool:
    """Whether the season is within the limits, and its SKUs have names of their own."""
    fault = reading.findings.fault
    if len(season.volume_errors) > MOST_VOLUME_ERRORS:
        problem = f"There are more than {MOST_VOLUME_ERRORS}, which is the limit."
        fault("volume_errors", None, None, problem, "Keep fewer, and give them weights.")
    if max(season.planned_units, season.busiest_arrivals.sum()) > MOST_CUSTOMERS:
        problem = f"A season would have over {MOST_CUSTOMERS:,} customers, which is the limit."
        reading.setting_fault("planned_units", problem, "Plan one store, or one line, at a time.")
    if season.sku_count > MOST_SKUS:
        problem = f"Styles × colors × sizes make {season.sku_count:,} SKUs, over {MOST_SKUS:,}."
        fault("styles", None, None, problem, "Make a scenario of each line.")
    elif (commonest := Counter(season.sku_names).most_common(1)[0])[1] > 1:
        problem = f"Two SKUs would both be called {quote(commonest[0])}."
        fault("styles", None, "style", problem, "Take the / out of a style, color or size.")
    return not reading.findings.failed


def _warn_of_fractions(rules: Table) -> None:
    drops = [row for row in rules if row.sound and row["decision"] == "initial_drop"]
    if drops and 0 < max(row["value"] for row in drops) <= 1:
        problem = "initial_drop is in percent, so this buys next to nothing."
        drops[0].warn("value", problem, "Write 30 for 30%.")


def _facts(decisions: SeasonDecisions) -> dict[str, float | str]:
    season = decisions.season
    return {
        "skus": season.sku_count,
        "weeks": len(season.weeks),
        "planned_units": season.planned_units,
        "markdown_weeks": sum(week.markdown > 0 for week in season.weeks),
        "last_week_to_reorder": season.last_order_week,
        "reorder_basis": season.reorder_basis,
        "seasons_in_a_replication": len(season.volume_errors),
        "service_target": decisions.service_target,
    }
