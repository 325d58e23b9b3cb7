"""Every kind of report, opened in Chromium without a network."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import hybrid
from tests.commands import PRODUCT, SITE, oddly_named

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUICK = {"engine": "simpy", "replications": 10}
PATIENCE = 120_000  # milliseconds

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no Chromium on PATH")


def shop(**changes):
    """With a second product, made on a line that is too small, and with dates."""
    tables = oddly_named(sd=3, lead_time_sd=0.5, fixed_cost=15, **changes)
    cake = {"site": SITE, "product": "007"}
    more = {
        "stocks": cake | {"holding_cost": 1, "shortage_cost": 9},
        "demand": cake | {"quantity": 6, "sd": 1},
        "production": cake | {"resource": "Oven"},
        "resources": {"resource": "Oven", "capacity": 5},
    }
    for name, row in more.items():
        tables[name] = pd.concat([tables.get(name), pd.DataFrame([row])], ignore_index=True)
    tables["settings"] = {"periods": 6, "name": SITE, "start_date": "2026-03-02", "period_days": 7}
    return hybrid.Scenario.from_tables(**tables)


KINDS = {
    "loop": (
        lambda: hybrid.run(shop(), loop="paper", iterations=2, **QUICK),
        "Flows; Predicted; Cost by site; Stock over; calendar; shadow prices; told the planner",
    ),
    "comparison": (
        lambda: hybrid.compare(shop(), ["simulate", "once:mip"], **QUICK),
        "Paired differences; Time taken",
    ),
    "what-if": (
        lambda: hybrid.compare([shop(), shop(holding_cost=2)], ["simulate"], **QUICK),
        "Paired differences; Stock over",
    ),
    "front": (
        lambda: hybrid.run(shop(), loop="nsga2", budget=150, **QUICK),
        "Pareto front; search's progress",
    ),
    "bank": (lambda: hybrid.simulate("bank-ledger"), "ledger's stock curve; Cumulative loads"),
    "dispatch": (
        lambda: hybrid.run("dispatch", loop="sa", budget=10, replications=2),
        "Retailers' stock; search's progress",
    ),
    "season": (
        lambda: hybrid.simulate("season", replications=2),
        "season's sales; season's stock; forecast is off",
    ),
}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a kind of report. Any error, dialog or request for another file fails the test."""
    context = browser.new_context(offline=True, viewport={"width": 390, "height": 800})
    context.set_default_timeout(PATIENCE)
    page, path, troubles = context.new_page(), tmp_path / "report.html", []
    page.on("console", lambda said: said.type == "error" and troubles.append(said.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda asked: asked.url.startswith("http") and troubles.append(asked.url))

    def open_(kind):
        KINDS[kind][0]().report(path)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield open_
    context.close()
    assert not troubles


@pytest.mark.parametrize("kind", KINDS)
def test_its_charts_are_drawn_and_fit_a_phone(opened, kind):
    page = opened(kind)
    marks = ".js-line, .point, .heatmaplayer image, .sankey-link"
    drawn = page.eval_on_selector_all(
        "figure",
        "(all, marks) => all.map(f => [f.querySelector('h3').innerText, !!f.querySelector(marks)])",
        marks,
    )
    assert all(has_marks for _, has_marks in drawn), drawn
    for title in KINDS[kind][1].split("; "):
        assert any(title in each for each, _ in drawn), title
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert not page.locator("img").count()


def test_the_picker_changes_the_stock_and_names_stay_text(opened):
    page = opened("loop")
    assert page.title() == f"Run 1: paper:lp on {SITE}"
    stocks = page.locator("figure", has_text="Stock over time")
    mean = "chart => chart.data.find(trace => trace.name == 'Simulated mean').y"
    # The oven makes 5 where 6 are wanted, so 007 is the worst served, and comes first.
    assert stocks.locator(".chart").evaluate(mean)[-1] < 0
    stocks.locator("select").select_option(label=f"{PRODUCT} at {SITE}")
    assert stocks.locator(".chart").evaluate(mean)[0] == pytest.approx(10, abs=3)
    calendar = page.locator("figure", has_text="production calendar")
    assert f"007 at {SITE}"[:20] in "".join(calendar.locator(".ytick").all_text_contents())
    assert PRODUCT[:20] in "".join(calendar.locator(".ytick").all_text_contents())
    expect(page.locator("td", has_text="The resource Oven had no time left").first).to_be_attached()
    assert SITE in page.locator("td").all_text_contents()
    for picker in page.locator("select").all():
        picker.select_option(index=picker.locator("option").count() - 1)
