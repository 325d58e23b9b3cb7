"""Which sections a report has, and in what order."""

from collections.abc import Sequence
from dataclasses import replace

from hybrid.output.report import costs, forecast, other_models, progress
from hybrid.output.report.elements import Card, Chapter, Page, Section, Tile
from hybrid.output.report.flows import network_chart
from hybrid.output.report.network import Timelines
from hybrid.output.text import (
    alerts,
    comparisons,
    loop,
    min_max,
    orders,
    runs,
    surprises,
    verdict,
    words,
)
from hybrid.output.text.figures import capitalized, label, measured, money
from hybrid.results.comparison import StoredComparison
from hybrid.results.orders import todays_orders
from hybrid.results.run import StoredRun

_FEW, _MANY = 12, 100  # rows of a table
_MOST_ORDER_LISTS = 30


def run_page(result: StoredRun) -> Page:
    first, later = _of_the_model(result)
    sections = [
        Section.of("Alerts", alerts.table(result, _MANY)),
        Section.of("Trade-off", (progress.front(result), runs.front(result, _MANY))),
        *first,
        Section.of("Cost", (costs.by_site(result), runs.costs(result))),
        Section.of("Measures", runs.measures(result)),
        *later,
        Section.of(
            "Rules",
            runs.rules_in_words(result, _FEW),
            min_max.sheet(result, _MANY),
            runs.rules(result.rule_rows, _MANY, result.calendar),
        ),
        Section.of(
            "Iterations",
            progress.convergence(result),
            progress.search_progress(result),
            loop.points(result, _MANY),
            loop.iterations(result, _MANY),
            costs.planned_against_simulated(result),
            loop.cost_gaps(result, _FEW),
            loop.trials(result, _MANY),
            loop.parts(result, _FEW),
        ),
        Section.of("Exchange", progress.parameters(result)),
    ]
    answer, facts = words.answer(result), words.provenance(result)
    return [
        Chapter(
            words.title(result), answer, sections, _tiles(result), facts, words.cautions(result)
        )
    ]


def comparison_page(comparison: StoredComparison) -> Page:
    """Then one entry in full: the best method, or the last of the changed scenarios."""
    section = Section.of(
        "Comparison",
        comparisons.inputs(comparison, _MANY),
        *_side_by_side(comparison),
    )
    note = "`hybrid report RUN` gives any of these runs in full."
    answer, cautions = verdict.sentences(comparison), verdict.cautions(comparison)
    top = Chapter(verdict.title(comparison), answer, [section], cautions=cautions, note=note)
    focus = comparison.contenders[-1].result if comparison.is_what_if else comparison.best
    if focus is None or (comparison.grid and comparison.grid.is_survey):
        return [top]
    return [top, *(replace(part, title=f"In detail. {part.title}") for part in run_page(focus))]


def _side_by_side(comparison: StoredComparison) -> list[Card | Sequence[Card]]:
    other, main = comparisons.overview(comparison)
    caught = surprises.table(comparison)
    if comparison.grid:
        return [main, caught, costs.by_scenario(comparison.grid), other, costs.by_entry(comparison)]
    return [
        main,
        caught,
        (costs.differences(comparison), costs.times(comparison)),
        (costs.by_entry(comparison), other),
        comparisons.service(comparison, _FEW),
    ]


def _of_the_model(result: StoredRun) -> tuple[list[Section], list[Section]]:
    """Those that come before the cost, and those that come after."""
    if result.model == "dispatch":
        deliveries = runs.table("Deliveries and service", result.table("retailer_service"), _MANY)
        return [Section.of("Retailers", other_models.retailers(result), deliveries)], []
    if result.model == "season":
        skus = result.table("season_skus").drop(columns=["style", "color", "size"])
        table = runs.table("SKUs, worst served first", skus.sort_values("service_level"), _MANY)
        weeks, volumes = other_models.season_weeks(result), other_models.season_volumes(result)
        return [Section.of("Season", weeks, volumes, table)], []
    if result.model != "network" or result.is_bound:
        return [], []
    service = Section.of(
        "Service",
        runs.shortages(result, _FEW),
        runs.service(result, _MANY),
        runs.waste(result, _MANY),
    )
    to_order = orders.sheet(result, _MANY, _MOST_ORDER_LISTS)
    to_order += [orders.sums(result, _MANY), orders.changes(result, _MANY)]
    if "stock_periods" not in result.tables():  # the run has no rules, or is too large
        return [Section.of("Orders", *to_order, lead=orders.sentence(result))], [service]
    scenario = result.scenario()
    over_time = Timelines(result, scenario)
    banks = over_time.banks()
    flows = network_chart(scenario.model, result.table("flows"), result.table("service"))
    first = Section.of("Orders", *to_order, over_time.calendar(), lead=orders.sentence(result))
    return [first, service], [
        forecast.section(scenario),
        Section.of("Network", flows),
        Section.of("Stock", over_time.stocks()),
        Section.of("Capacity", over_time.capacity()),
        Section.of("Banks" if banks else "Loads", banks, over_time.loads()),
    ]


def _tiles(result: StoredRun) -> list[Tile]:
    tiles, own = [], result.under_todays_rules
    for name in words.main_measures(result):
        before = f"{measured(name, own[name])} under your own rules" if name in own else ""
        tiles.append(Tile(capitalized(label(name)), measured(name, result.measures[name]), before))
    if words.saves_on_own_rules(result):
        figure, _, share = words.gain_figure(result).removesuffix(")").partition(" (")
        tiles.append(Tile(words.gain_label(result), figure, f"{share} on your own rules".strip()))
    if purchases := orders.purchases(todays_orders(result)) if result.has_orders else 0.0:
        tiles.append(Tile("To buy now", money(purchases), "at the vendors' prices"))
    return tiles
