"""What a buyer does with the report, in a browser."""

import re
from datetime import date

import pytest

import hybrid
from tests import pages
from tests.reports import ASSAM, CEYLON, KENYA, QUICK, STORE, tea_shop, wholesaler


@pytest.fixture(scope="module")
def teas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("teas")
    return hybrid.simulate(tea_shop(), db=folder / "runs.db", **QUICK).report(folder / "teas.html")


def test_it_opens_on_the_alerts_and_the_orders(opened, teas):
    page = opened(teas)
    assert page.locator("h2:visible").all_inner_texts() == ["Alerts", "Orders"]
    assert not page.locator("figure:visible").count()
    assert pages.card(page, "Purchase order").first.bounding_box()["y"] < 800


def test_a_name_leads_to_all_about_that_product_and_back_returns(opened, teas):
    page = opened(teas)
    pages.after(page, pages.card(page, "order: Mill").get_by_role("link").click)
    assert page.locator(".open h2").inner_text() == f"{ASSAM} at {STORE}"
    titles = page.locator(".open h3").all_inner_texts()
    assert titles[1:6] == [
        "Today: 30 from Mill",  # 37 − 12, in packs of 6
        "Past sales and the forecast",
        "Projected stock",
        "Open and planned orders",
        "Schedule",
    ]
    assert page.locator(".open figure", has=page.locator(".js-line")).count() == 2
    pages.after(page, page.go_back)
    assert pages.card(page, "order: Mill").is_visible()


@pytest.mark.parametrize("words", ["kenya", "M-3", "BRIGHT flagship", "po-7"])
def test_the_search_finds_a_name_a_code_or_a_description(opened, teas, words):
    page = opened(teas)
    pages.search(page, words)
    assert page.locator(".open h2").inner_text().startswith(KENYA)
    assert "position, 90, is above the reorder point, 30" in page.locator(".open").inner_text()


def test_the_search_works_by_keyboard_and_says_when_it_finds_nothing(opened, teas):
    page = opened(teas)
    page.fill("input", "coffee")
    assert "No product" in page.locator("nav ul").inner_text()
    page.fill("input", "tea")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    pages.after(page, lambda: page.keyboard.press("Enter"))
    assert page.locator(".open h2").inner_text().startswith(CEYLON)


def test_ticks_and_tooltips_give_the_periods_first_days(opened, teas):
    page = opened(teas)
    pages.search(page, "assam")
    for figure in page.locator(".open figure").all():
        ticks = figure.locator(".xtick").all_text_contents()
        assert "2026-03-02" in ticks
        assert {date.fromisoformat(tick).weekday() for tick in ticks} == {0}
        figure.locator(".nsewdrag").hover()
        tooltip = figure.locator(".hoverlayer .legendtitletext").text_content()
        assert date.fromisoformat(tooltip).weekday() == 0


def test_a_tooltip_has_only_the_figures_of_its_own_week(opened, teas):
    page = opened(teas)
    pages.search(page, "assam")
    sales, said = pages.card(page, "Past sales"), {}
    width = (area := sales.locator(".nsewdrag")).bounding_box()["width"]
    for x in range(int(0.7 * width), int(width), 5):
        area.hover(position={"x": x, "y": 50})
        page.wait_for_timeout(60)  # Plotly answers a pointer only so often
        if text := sales.locator(".hoverlayer").text_content():
            said[text[:10]] = text
    assert [day for day, text in said.items() if "Flyer" in text] == ["2026-03-30"]
    assert "Forecast" not in said["2026-02-23"]
    assert "Sales" not in said["2026-03-02"]


def test_the_calendar_is_on_the_paper_before_any_image_could_load(opened, teas):
    page = opened(teas, address="#network")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    calendar = pages.card(page, "calendar")
    assert (calendar.locator("image").count(), calendar.locator(".point").count()) == (0, 3 * 8)


def test_a_keyboard_opens_a_chart_as_a_table(opened, teas):
    page = opened(teas)
    pages.search(page, "assam")
    sales = pages.card(page, "Past sales")
    sales.locator("summary").press("Enter")
    sales.get_by_text("Show all").press("Enter")
    header, *rows = pages.rows(sales)
    by_day = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    assert len(by_day) == 30 + 8
    assert by_day["2026-02-23"]["Sales"] == "10"
    assert [day for day, row in by_day.items() if row["Events"] == "Flyer"] == [
        *("2025-09-08", "2025-11-10", "2026-01-12", "2026-03-30")
    ]


def test_a_phone_shows_each_figure_of_an_order_line(opened, teas):
    page = opened(teas, phone=True)
    line = pages.card(page, "order: Mill")
    for heading, figure in {"quantity": "30", "packs": "5", "value": "75.00"}.items():
        cell = line.locator(f"td[data-heading='{heading}']")
        assert (cell.inner_text(), cell.is_visible()) == (figure, True)
    pages.search(page, "assam")
    assert not pages.trespassers(page)
    assert not pages.colliding_labels(page)
    pages.open_tab(page, "Network")
    names = pages.card(page, "calendar").locator(".ytick text").all_text_contents()
    assert len(set(names)) == 3  # though they differ only in the middle


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_each_purchase_order_prints_as_a_page_to_send(opened, teas, paper):
    *own, importer, mill = map(pages.text_of, pages.printed(opened(teas), paper))
    assert all(heading in " ".join(own) for heading in ("packs", "on hand", "cover"))
    assert mill.startswith("Purchase order Vendor Mill Ordered by Teas Date 2026-03-02")
    assert all(each in mill for each in ("Assam", "M-1", "30 5 2026-03-16 2.50 75.00"))
    assert all(each in importer for each in ("Ceylon", "I-7", "36 6 2026-03-16 2.50 90.00"))
    assert not re.search("Ceylon|on hand|cover|Plotly", mill)


def test_a_button_prints_one_order_alone(opened, teas):
    page = opened(teas)
    page.evaluate("() => { window.print = () => {} }")
    pages.card(page, "order: Mill").get_by_text("Print to send").click()
    assert page.title() == "Purchase order, Mill, Teas, 2026-03-02"
    (only,) = pages.printed(page)
    assert pages.text_of(only).startswith("Purchase order Vendor Mill")
    assert page.locator("h2:visible").all_inner_texts() == ["Alerts", "Orders"]


def test_charts_from_a_wide_screen_are_printed_whole(opened, teas):
    page = opened(teas, address="#network")
    page.set_viewport_size({"width": 1900, "height": 800})
    page.evaluate(
        """addEventListener('beforeprint', () => {
          const edge = document.querySelector('main').getBoundingClientRect().right;
          window.flows = [...document.querySelectorAll('.sankey-link, .sankey-node')].map(each =>
            [getComputedStyle(each).opacity, each.getBoundingClientRect().right <= edge]);
          window.last = [...document.querySelectorAll('.open .xtick')].at(-1).textContent;
        })"""
    )
    (sheet,) = pages.printed(page)
    assert page.evaluate("flows") == [["1", True]] * (3 + 4)
    assert page.evaluate("last") >= "2026-04-06"  # in the last third
    assert page.evaluate("last") in pages.text_of(sheet)


def test_it_is_dark_on_a_dark_screen_and_light_on_paper(opened, teas):
    def brightness():
        chart = page.locator(".open .main-svg").first
        colour = chart.evaluate("chart => getComputedStyle(chart).backgroundColor")
        return max(map(int, re.findall(r"\d+", colour)))

    page = opened(teas, address="#network", color_scheme="dark")
    assert brightness() < 64
    page.emulate_media(media="print")
    page.wait_for_selector("html.on-paper")
    assert brightness() == 255


def test_no_line_of_a_long_order_is_cut_off(opened, tmp_path):
    page = opened(hybrid.simulate(wholesaler(1300), **QUICK).report(tmp_path / "report.html"))
    order = pages.card(page, "Purchase order")
    order.get_by_text("1,000 of 1,300 rows. Show all").click()
    _, *lines, total = pages.rows(order)
    assert len({line[0] for line in lines}) == 1300
    assert "6,500" in total
    pages.search(page, "item 1299")
    assert pages.card(page, "Today: 5 from Vendor").is_visible()


def test_without_scripts_every_table_can_be_read(opened, teas):
    page = opened(teas, java_script_enabled=False)
    assert page.get_by_text("Purchase order: Mill").is_visible()
    assert page.get_by_text("Min, max and safety stock").is_visible()
