"""`python -m tests.report_picture` takes the manual's pictures of the report and order sheet anew.

It needs Chromium, LibreOffice and Poppler. With `DB RUN`, it shows a stored run and not `shops`.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import hybrid
from tests.paths import ROOT

IMAGES = ROOT / "docs" / "images"
DPI = 150
MARGIN = 6  # points around the sheet's text


def report_picture(result, folder):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 890}, device_scale_factor=1.5)
        page.goto(result.report(folder / "report.html").as_uri())
        page.wait_for_selector("body[data-drawn]")
        page.screenshot(path=IMAGES / "report.png")


def orders_picture(result, folder):
    """The workbook's sheet `Order now` as LibreOffice prints it, cut to its text."""

    def call(*line):
        return subprocess.run(line, cwd=folder, check=True, capture_output=True, text=True).stdout

    result.export(folder / "plan.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    call("soffice", profile, "--headless", "--convert-to", "pdf", "plan.xlsx")
    page = "-f", "2", "-l", "2"  # the first has the alerts
    boxes = call("pdftotext", *page, "-tsv", "plan.pdf", "-").splitlines()
    words = [[*map(float, box.split("\t")[6:10])] for box in boxes if box.startswith("5\t")]
    left, top = (min(word[axis] for word in words) - MARGIN / 2 for axis in (0, 1))
    right, bottom = (max(word[axis] + word[axis + 2] for word in words) for axis in (0, 1))
    crop = {"-x": left, "-y": top, "-W": right - left + 2 * MARGIN, "-H": bottom - top + MARGIN / 2}
    options = [text for flag, at in crop.items() for text in (flag, str(round(at * DPI / 72)))]
    options += page
    call("pdftoppm", "-png", "-singlefile", "-r", str(DPI), *options, "plan.pdf", IMAGES / "orders")


def main(db=None, run=None):
    result = hybrid.open_run(run and int(run), db=db) if db else hybrid.run("shops")
    with tempfile.TemporaryDirectory() as folder:
        report_picture(result, Path(folder))
        orders_picture(result, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
