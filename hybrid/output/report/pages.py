"""Which sections a report has, and in what order."""

from dataclasses import replace

from hybrid.output.report import costs, loop, other_models
from hybrid.output.report.elements import Chapter, Page, Section, Tile
from hybrid.output.report.flows import network_chart
from hybrid.output.report.network import Timelines
from hybrid.output.text import comparisons, runs, words
from hybrid.output.text.figures import capitalized, label, measured
from hybrid.results.comparison import StoredComparison
from hybrid.results.run import StoredRun

_FEW, _MANY = 12, 100  # rows of a table


def run_page(result: StoredRun) -> Page:
    first, later = _of_the_model(result)
    sections = [
        Section.of("Trade-off", (loop.front(result), runs.front(result, _MANY))),
        *first,
        Section.of(
            "Iterations",
            loop.convergence(result),
            loop.search_progress(result),
            runs.iterations(result, _MANY),
        ),
        Section.of("Cost", (costs.by_site(result), runs.costs(result))),
        Section.of("Measures", runs.measures(result)),
        *later,
        Section.of("Exchange", loop.parameters(result)),
        Section.of("Rules", runs.rules(result.rules, _MANY, "The rules that were priced")),
    ]
    answer, facts = words.answer(result), words.provenance(result)
    return [Chapter(words.title(result), answer, sections, _tiles(result), facts, result.notes)]


def comparison_page(comparison: StoredComparison) -> Page:
    """Then one entry in full: the best method, or the last of the changed scenarios."""
    section = Section.of(
        "Comparison",
        comparisons.inputs(comparison, _MANY),
        comparisons.side_by_side(comparison),
        (costs.differences(comparison), costs.times(comparison)),
        (costs.by_entry(comparison), comparisons.costs(comparison)),
        comparisons.service(comparison, _FEW),
    )
    note = "`hybrid report RUN` gives any of these runs in full."
    top = Chapter(
        words.comparison_title(comparison), words.verdict(comparison), [section], notes=[note]
    )
    focus = comparison.results[-1] if comparison.is_what_if else comparison.best
    if focus is None:
        return [top]
    return [top, *(replace(part, title=f"In detail. {part.title}") for part in run_page(focus))]


def _of_the_model(result: StoredRun) -> tuple[list[Section], list[Section]]:
    """Those that come before the iterations and the cost, and those that come after."""
    if result.model == "dispatch":
        deliveries = runs.table("Deliveries and service", result.table("retailer_service"), _MANY)
        return [Section.of("Retailers", other_models.retailers(result), deliveries)], []
    if result.model == "season":
        skus = result.table("season_skus").drop(columns=["style", "color", "size"])
        table = runs.table("SKUs, worst served first", skus.sort_values("service_level"), _MANY)
        weeks, volumes = other_models.season_weeks(result), other_models.season_volumes(result)
        return [Section.of("Season", weeks, volumes, table)], []
    if result.model != "network":
        return [], []
    service = Section.of("Service", runs.shortages(result, _FEW), runs.service(result, _MANY))
    if "stock_periods" not in result.tables():  # the run did not finish
        return [], [service]
    scenario = result.scenario()
    over_time = Timelines(result, scenario)
    banks = over_time.banks()
    flows = network_chart(scenario.model, result.table("flows"), result.table("service"))
    return [Section.of("Network", flows)], [
        service,
        Section.of("Stock", over_time.stocks()),
        Section.of("Orders", runs.orders_now(result, _MANY), over_time.calendar()),
        Section.of("Capacity", over_time.capacity()),
        Section.of("Banks" if banks else "Loads", banks, over_time.loads()),
    ]


def _tiles(result: StoredRun) -> list[Tile]:
    tiles = []
    for name in words.main_measures(result):
        before = (
            f"{measured(name, result.start[name])} at the start" if name in result.start else ""
        )
        tiles.append(Tile(capitalized(label(name)), measured(name, result.measures[name]), before))
    if result.saving is not None:
        figure, _, share = words.gain_figure(result).removesuffix(")").partition(" (")
        tiles.append(
            Tile(words.gain_label(result), figure, f"{share} on the starting rules".strip())
        )
    return tiles
