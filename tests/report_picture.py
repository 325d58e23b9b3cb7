"""`python -m tests.report_picture` takes the manual's picture of the report anew."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import hybrid
from tests.paths import ROOT


def main():
    result = hybrid.run("network")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 890}, device_scale_factor=1.5)
        page.goto(result.report(Path(folder, "report.html")).as_uri())
        page.wait_for_selector("body[data-drawn]")
        page.screenshot(path=ROOT / "docs" / "images" / "report.png")


if __name__ == "__main__":
    main()
