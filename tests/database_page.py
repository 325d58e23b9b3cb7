"""Writes most of docs/reference/database.md from the declarations of tables and views.

Run `python -m tests.database_page` after changing one.
"""

from hybrid.exchange.parameters import DEFINITIONS
from hybrid.store.tables import GROUPS
from hybrid.store.views import VIEWS
from tests.paths import ROOT

PAGE = ROOT / "docs" / "reference" / "database.md"
MARK = "<!-- The rest is written by `python -m tests.database_page`. -->\n"


def grid(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(c.replace('|', '&#124;') for c in row)} |" for row in lines)


def table_entry(table):
    rows = [(f"`{each.name}`", each.type.lower(), each.meaning) for each in table.own_columns]
    keys = " and ".join(f"`{each.name}`" for each in table.owner)
    yield f"### `{table.name}`"
    yield f"A row is {table.row}." + (f" It begins with {keys}." if keys else "")
    yield grid(("column", "type", "meaning"), rows)
    if table.name == "parameters":
        kinds = [
            (f"`{name}`", ", ".join([each.scope, *each.optional_axes]), each.meaning)
            for name, each in DEFINITIONS.items()
        ]
        yield grid(("parameter", "one for each", "meaning"), kinds)


def view_entry(view):
    yield f"### `{view.name}`"
    yield f"{view.question} From its tables it takes {listed(view.taken)}."
    yield grid(("column", "meaning"), [(listed(n), what) for n, what in view.columns.items()])


def listed(names):
    return ", ".join(f"`{name}`" for name in names.split(", "))


def page():
    blocks = ["## Views", *(block for view in VIEWS for block in view_entry(view))]
    for title, tables in GROUPS.items():
        blocks += [f"## {title}", *(block for table in tables for block in table_entry(table))]
    written = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return f"{written}{MARK}\n" + "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
