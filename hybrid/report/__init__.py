"""The report: one HTML file that works offline, built from the database alone."""

import os
from pathlib import Path

from hybrid.comparison import Comparison
from hybrid.errors import UsageError
from hybrid.export.files import refuse_overwriting, replacing
from hybrid.export.targets import inputs_of
from hybrid.report.pages import comparison_page, run_page
from hybrid.report.rendering import render
from hybrid.results import Result


def write_report(subject: Result | Comparison, path: str | os.PathLike[str]) -> Path:
    path = Path(path).expanduser()
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise UsageError(
            f"The report is a web page: name a file such as report.html, not '{path}'."
        )
    refuse_overwriting(
        path, inputs_of(subject.results if isinstance(subject, Comparison) else [subject])
    )
    page = comparison_page(subject) if isinstance(subject, Comparison) else run_page(subject)
    with replacing(path) as draft:
        draft.write_bytes(render(page).encode(errors="replace"))
    return path
