"""Reports, opened in Chromium without a network."""

import shutil

import pytest

PHONE, DESK = 390, 1280
PATIENCE = 120_000  # milliseconds


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no Chromium on PATH")
    with playwright.sync_playwright() as started:
        yield started.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser):
    """Opens a report. Any error, dialog or request for another file fails the test."""
    contexts, troubles = [], []

    def open_(path, *, phone=False, address="", **options):
        viewport = {"width": PHONE if phone else DESK, "height": 800}
        contexts.append(browser.new_context(offline=True, viewport=viewport, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda said: said.type == "error" and troubles.append(said.text))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url.startswith("http") and troubles.append(r.url))
        page.goto(path.as_uri() + address)
        if options.get("java_script_enabled", True):
            page.wait_for_selector("body[data-drawn]")
        return page

    yield open_
    for context in contexts:
        context.close()
    assert not troubles
