"""Every kind of report, on a phone and on paper."""

import pytest

import hybrid
from tests import pages
from tests.commands import PRODUCT, SITE
from tests.reports import QUICK, shop, tea_shop

KINDS = {
    "loop": (
        lambda: hybrid.run(shop(), loop="paper", iterations=2, **QUICK),
        "Flows; Predicted; Cost by site; calendar; shadow prices; told the planner",
    ),
    "comparison": (
        lambda: hybrid.compare(shop(), ["simulate", "once:mip"], **QUICK),
        "Paired differences; Time taken",
    ),
    "what-if": (
        lambda: hybrid.compare([shop(), shop(holding_cost=2)], ["simulate"], **QUICK),
        "Paired differences; Flows",
    ),
    "front": (
        lambda: hybrid.run(shop(), loop="nsga2", budget=150, **QUICK),
        "Pareto front; search's progress",
    ),
    "long names": (lambda: hybrid.simulate(tea_shop(), **QUICK), "Past sales; Flows; calendar"),
    "forecast": (lambda: hybrid.forecast(tea_shop()), "Past sales"),
    "backtest": (
        lambda: hybrid.backtest(tea_shop(), periods=4, methods=["rules", "cover:2"]),
        "Cumulative cost; stock's path",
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


@pytest.mark.parametrize("kind", KINDS)
def test_all_is_drawn_and_nothing_cut_off_on_a_phone_or_on_paper(opened, tmp_path, kind):
    make, expected = KINDS[kind]
    page, titles = opened(make().report(tmp_path / "report.html"), phone=True), []
    for tab in pages.tabs(page):
        pages.open_tab(page, tab)
        for figure in page.locator(".open figure").all():
            titles.append(figure.locator("h3").inner_text())
            assert figure.locator(pages.MARKS).count(), titles[-1]
        assert not pages.colliding_labels(page), tab
        page.evaluate("document.querySelectorAll('.open details').forEach(d => d.open = true)")
        for figure in page.locator(".open figure").all():
            figure.locator("td").first.wait_for(state="attached")
        assert not pages.trespassers(page), tab
        assert not pages.hidden_cells(page, ".open > section tbody:not(.folded) td")
    for title in expected.split("; "):
        assert any(title in each for each in titles), title
    assert not page.locator("img").count()

    page.set_viewport_size({"width": 1400, "height": 800})
    page.evaluate("document.documentElement.dataset.prints = 'all'")
    page.emulate_media(media="print")
    page.wait_for_selector("html.on-paper")
    assert page.locator("main").bounding_box()["width"] <= 703  # A4, less margins of 12 mm
    assert not pages.trespassers(page)
    assert not pages.hidden_cells(page, "tbody:not(.unfold) td")


def test_the_paper_loop_opens_on_its_iterations_and_names_stay_text(opened, tmp_path):
    page = opened(KINDS["loop"][0]().report(tmp_path / "report.html"))
    assert page.title() == f"Run 1: paper:lp on {SITE}"
    assert pages.tabs(page)[:2] == ["Loop", "Today"]
    assert page.locator(".open h3").first.inner_text() == "Predicted and simulated cost"
    pages.open_tab(page, "Network")
    labels = "".join(pages.card(page, "production calendar").locator(".ytick").all_text_contents())
    assert f"007 at {SITE}"[:20] in labels
    assert PRODUCT[:20] in labels
    pages.search(page, "thé <b>")
    assert page.locator(".open h2").inner_text() == f"{PRODUCT} at {SITE}"
    pages.search(page, "007")
    assert "The resource Oven had no time left" in pages.card(page, "unmet").inner_text()
    assert "Plan" in pages.card(page, "Projected stock").locator(".legendtext").all_text_contents()
    assert not page.locator("img").count()


def test_after_back_a_picker_and_its_chart_agree(opened, tmp_path):
    page = opened(hybrid.forecast(tea_shop()).report(tmp_path / "report.html"))
    sales = pages.card(page, "Past sales")
    last_sales = "chart => chart.data.find(trace => trace.name == 'Sales').y.at(-1)"
    sales.locator("select").select_option(label="All stocks")
    assert sales.locator(".chart").evaluate(last_sales) == 3 * 10
    (tmp_path / "other.html").write_text("Another page")
    page.goto((tmp_path / "other.html").as_uri())
    page.go_back()
    page.wait_for_selector("body[data-drawn]")
    expected = 30 if sales.locator("select").input_value() == "All stocks" else 10
    assert sales.locator(".chart").evaluate(last_sales) == expected
