"""The report: one HTML file that works offline, built from the database alone."""

import os
from collections.abc import Iterable
from pathlib import Path

from hybrid.core.errors import UsageError
from hybrid.core.files import refuse_overwriting, replacing
from hybrid.output.report.elements import Page
from hybrid.output.report.pages import comparison_page, run_page
from hybrid.output.report.rendering import render
from hybrid.results.comparison import StoredComparison
from hybrid.results.run import StoredRun


def write_report(subject: StoredRun | StoredComparison, path: str | os.PathLike[str]) -> Path:
    if isinstance(subject, StoredComparison):
        page = comparison_page(subject)
    else:
        with subject.record.store.held():
            page = run_page(subject)
    return write_page(page, path, subject.input_paths)


def write_page(page: Page, path: str | os.PathLike[str], inputs: Iterable[Path | None]) -> Path:
    path = Path(path).expanduser()
    suffixes = {each.suffix.lower() for each in (path, Path(os.path.realpath(path)))}
    if not suffixes <= {".html", ".htm"} or path.is_dir():
        raise UsageError(
            f"The report is a web page: name a file such as report.html, not '{path}'."
        )
    refuse_overwriting(path, inputs)
    with replacing(path) as draft:
        draft.write_bytes(render(page).encode(errors="replace"))
    return path
