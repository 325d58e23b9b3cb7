"""Which tabs and sections a report has, and in what order."""

import sys
from collections.abc import Sequence
from dataclasses import replace

from hybrid.output.report import costs, other_models, progress
from hybrid.output.report.elements import Card, Chapter, Page, PurchaseOrder, Section, Tab, Tile
from hybrid.output.report.flows import network_chart
from hybrid.output.report.forecast import SalesCharts, forecast_section
from hybrid.output.report.network import Timelines
from hybrid.output.report.products import Products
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
from hybrid.output.text.figures import capitalize, format_measure, label, money
from hybrid.results.comparison import StoredComparison
from hybrid.results.forecast import ScenarioForecast
from hybrid.results.orders import OrderGroup, todays_orders
from hybrid.results.run import StoredRun
from hybrid.scenario import Scenario

_FEW, _MANY, _ALL = 12, 100, sys.maxsize  # rows of a table
_OPEN_ORDER_LINES = 1000  # of all the lists together, which a browser lays out at once


def run_page(result: StoredRun) -> Page:
    title, answer, facts = words.title(result), words.answer(result), words.provenance(result)
    tabs, products = _network_tabs(result) if result.has_orders else (_other_tabs(result), None)
    leads_with_loop = result.model == "coupling" or result.loop == "paper"
    tabs.insert(0 if leads_with_loop else len(tabs), _loop_tab(result))
    chapter = Chapter(
        title,
        answer,
        [tab for tab in tabs if tab],
        _tiles(result),
        facts,
        words.cautions(result),
        products=products.views() if products else (),
    )
    return [chapter]


def comparison_page(comparison: StoredComparison) -> Page:
    """The comparison, then one entry in full: the best method, or the last changed scenario."""
    section = Section.of("", comparisons.inputs(comparison, _MANY), *_side_by_side(comparison))
    answer, cautions = verdict.sentences(comparison), verdict.cautions(comparison)
    note = "`hybrid report RUN` gives any of these runs in full."
    tabs = [Tab("Comparison", [section])]
    top = Chapter(verdict.title(comparison), answer, tabs, cautions=cautions, note=note)
    focus = comparison.contenders[-1].result if comparison.is_what_if else comparison.best
    if focus is None or (comparison.grid and comparison.grid.is_survey):
        return [top]
    note = f"The other tabs are those of {focus.method}. {note}"
    return [replace(top, note=note), *run_page(focus)]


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


def _network_tabs(result: StoredRun) -> tuple[list[Tab], Products]:
    scenario = result.scenario()
    forecast = ScenarioForecast(scenario) if scenario.forecast else None
    sales = SalesCharts(scenario, forecast)
    products = Products(result, scenario, sales)
    service = runs.shortages(result, _FEW), runs.service(result, _MANY), runs.waste(result, _MANY)
    rules = runs.rules(result.rule_rows, _MANY, result.calendar)
    by_period = replace(rules, title="The rules, period by period")
    tabs = [
        _today_tab(result),
        _trade_off_tab(result),
        Tab.of("Products", Section.of("", products.stocks(), open_rows=_MANY)),
        Tab.of("Service", Section.of("", *service)),
        _cost_tab(result),
        Tab.of("Forecast", forecast_section(forecast, sales) if forecast else Section.of("")),
        _network_tab(result, scenario),
        Tab.of(
            "Rules", Section.of("", products.rules(_MANY), min_max.sheet(result, _MANY), by_period)
        ),
    ]
    return tabs, products


def _today_tab(result: StoredRun) -> Tab:
    found = alerts.table(result, _ALL)
    lists = [_order_card(result, group) for group in todays_orders(result)]
    return Tab.of(
        "Today",
        Section.of("Alerts", found, lead="" if found else "There are no alerts.", open_rows=8),
        Section.of(
            "Orders",
            *lists,
            orders.waiting_list(result, _ALL),
            orders.changes(result, _ALL),
            lead=f"{orders.sentence(result)} {orders.COVER if lists else ''}".strip(),
            open_rows=_OPEN_ORDER_LINES // max(len(lists), 1),
        ),
    )


def _order_card(result: StoredRun, group: OrderGroup) -> Card:
    lines = orders.order_list(result, group, _ALL)
    if group.action != "buy":
        return lines
    facts = {"Vendor": group.site, "Ordered by": result.scenario_name}
    if result.calendar:
        facts["Date"] = str(result.calendar.start_date)
    return PurchaseOrder(lines, facts, orders.vendors_copy(result, group))


def _network_tab(result: StoredRun, scenario: Scenario) -> Tab:
    if "stock_periods" not in result.tables():  # the network is too large
        return Tab.of("Network")
    over_time = Timelines(result, scenario)
    flows = network_chart(scenario.model, result.table("flows"), result.table("service"))
    charts = flows, over_time.calendar(), over_time.capacity(), over_time.banks(), over_time.loads()
    return Tab.of("Network", Section.of("", *charts))


def _other_tabs(result: StoredRun) -> list[Tab]:
    """Those of a run without orders: another model's, a bound, or one that has no rules yet."""
    tabs = [_trade_off_tab(result)]
    if result.model == "dispatch":
        deliveries = runs.table("Deliveries and service", result.table("retailer_service"), _MANY)
        tabs.append(Tab.of("Retailers", Section.of("", other_models.retailers(result), deliveries)))
    if result.model == "season":
        skus = result.table("season_skus").drop(columns=["style", "color", "size"])
        table = runs.table("SKUs, worst served first", skus.sort_values("service_level"), _MANY)
        weeks, volumes = other_models.season_weeks(result), other_models.season_volumes(result)
        tabs.append(Tab.of("Season", Section.of("", weeks, volumes, table)))
    rules = runs.rules(result.rule_rows, _MANY, result.calendar)
    return [*tabs, _cost_tab(result), Tab.of("Rules", Section.of("", rules))]


def _trade_off_tab(result: StoredRun) -> Tab:
    return Tab.of("Trade-off", Section.of("", (progress.front(result), runs.front(result, _MANY))))


def _cost_tab(result: StoredRun) -> Tab:
    cards = (costs.by_site(result), runs.costs(result)), runs.measures(result)
    return Tab.of("Cost" if result.cost else "Measures", Section.of("", *cards))


def _loop_tab(result: StoredRun) -> Tab:
    iterations = Section.of(
        "Iterations",
        progress.convergence(result),
        progress.search_progress(result),
        loop.points(result, _MANY),
        loop.iterations(result, _MANY),
        costs.planned_against_simulated(result),
        loop.cost_gaps(result, _FEW),
        loop.trials(result, _MANY),
        loop.parts(result, _FEW),
        open_rows=40,
    )
    return Tab.of("Loop", iterations, Section.of("Exchange", progress.parameters(result)))


def _tiles(result: StoredRun) -> list[Tile]:
    tiles, own = [], result.under_todays_rules
    for name in words.main_measures(result):
        before = f"{format_measure(name, own[name])} under your own rules" if name in own else ""
        tiles.append(
            Tile(capitalize(label(name)), format_measure(name, result.measures[name]), before)
        )
    if result.saving and words.saves_on_own_rules(result):
        figure, share = words.size_of(result.objective, result.saving), words.gain_share(result)
        tiles.append(Tile(words.gain_label(result), figure, f"{share} on your own rules".strip()))
    if purchases := orders.purchases(todays_orders(result)) if result.has_orders else 0.0:
        tiles.append(Tile("To buy now", money(purchases), "at the vendors' prices"))
    return tiles
