"""Writes docs/reference/tables.md from the declarations of a network's tables.

python -m tests.scenario_page
"""

import math

from hybrid.scenario import settings
from hybrid.scenario.network.tables import SETTINGS, TABLES
from hybrid.scenario.network.tables.routes import LANES, PRODUCTION
from hybrid.scenario.tables.schema import Kind
from tests.paths import ROOT

PAGE = ROOT / "docs" / "reference" / "tables.md"
INTRODUCTION = """# Tables

<!-- Written by `python -m tests.scenario_page`. -->

The tables of a network [scenario](scenarios.md). A blank cell or a missing column takes the
default. Costs are in any one currency."""
ROUTE_COLUMNS = [column for column in LANES.columns if column in PRODUCTION.columns]


def default(column):
    if column.required or column.default is None:
        return "required" if column.required else ""
    if isinstance(column.default, bool):
        return "`yes`" if column.default else "`no`"
    if isinstance(column.default, float):
        return "unlimited" if math.isinf(column.default) else f"{column.default:g}"
    return f"`{column.default}`"


def meaning(column):
    if column.kind is Kind.WORD and not all(word in column.about for word in column.words):
        return f"{column.about} One of {', '.join(f'`{word}`' for word in column.words)}."
    return column.about


def section(title, about, columns, noun="column"):
    rows = (f"| `{c.name}` | {default(c)} | {c.unit} | {meaning(c)} |" for c in columns)
    top = [
        f"## {title}",
        "",
        about,
        "",
        f"| {noun} | default | unit | meaning |",
        "|---" * 4 + "|",
    ]
    return "\n".join([*top, *rows])


def page():
    about = (
        "The columns are `setting` and `value`, with a row for each of these. "
        "[Three more](files.md#ambiguous-files) help to read files."
    )
    sections = [section("settings", about, (*SETTINGS, *settings.IDENTITY), "setting")]
    for table in TABLES:
        about, columns = table.about, table.columns
        if table in (LANES, PRODUCTION):
            about += " It also takes the [route columns](#route-columns)."
            columns = [column for column in columns if column not in ROUTE_COLUMNS]
        sections.append(section(table.name, about, columns))
        if table is PRODUCTION:
            sections.append(
                section("Route columns", "For `lanes` and `production`.", ROUTE_COLUMNS)
            )
    return "\n\n".join([INTRODUCTION, *sections]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
