"""What the browser tests do to a page, and ask of it."""

import io

MARKS = ".js-line, .point, .heatmaplayer image, .sankey-link"

_TRESPASSERS = """() => {
  const edge = document.querySelector('main').getBoundingClientRect().right + 1;
  const parts = document.querySelectorAll('main :is(td, th, p, h2, h3, a, select, .main-svg)');
  const beyond = [...parts].filter(each => each.getBoundingClientRect().right > edge);
  const scrolls = [...document.querySelectorAll('main :is(div, ul)')].filter(
    each => /auto|scroll/.test(getComputedStyle(each).overflow));
  return [...beyond, ...scrolls].map(each => each.outerHTML.slice(0, 120));
}"""

_COLLISIONS = """() => [...document.querySelectorAll('.open .chart')].flatMap(chart => {
  const labels = [...chart.querySelectorAll('.xtick text, .ytick text, .node-label, .legendtext')]
    .filter(each => each.textContent && getComputedStyle(each).display != 'none')
    .map(each => [each.textContent, each.getBoundingClientRect()]);
  const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
  return labels.flatMap(([name, box], at) =>
    labels.slice(at + 1).filter(([, next]) => overlap(box, next)).map(([next]) => [name, next]));
})"""


def after(page, action):
    """Do something that changes the address, and wait until the new view is drawn."""
    page.evaluate("delete document.body.dataset.drawn")
    action()
    page.wait_for_selector("body[data-drawn]")


def open_tab(page, title):
    link = page.locator("nav > div").get_by_text(title, exact=True)
    if link.get_attribute("aria-current") != "page":
        after(page, link.click)


def tabs(page):
    return page.locator("nav > div a").all_inner_texts()


def search(page, words):
    page.fill("input", words)
    after(page, lambda: page.press("input", "Enter"))


def card(page, title):
    return page.locator(".open .card", has=page.locator("h3", has_text=title))


def rows(within):
    """The text of each cell, in the rows that can be seen."""
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    return within.locator("tr:visible").evaluate_all(cells)


def trespassers(page):
    """What reaches past the page's right edge, or hides something by scrolling."""
    return page.evaluate(_TRESPASSERS)


def hidden_cells(page, selector):
    """The text of those cells that have some, and can't be seen."""
    unseen = "cells => cells.filter(cell => !cell.offsetWidth).map(cell => cell.textContent)"
    return [text for text in page.locator(selector).evaluate_all(unseen) if text]


def colliding_labels(page):
    return page.evaluate(_COLLISIONS)


def printed(page, paper="A4"):
    """The pages that printing gives, as pypdf reads them."""
    from pypdf import PdfReader

    return PdfReader(io.BytesIO(page.pdf(format=paper))).pages


def text_of(printed_page):
    return " ".join(printed_page.extract_text().split())
