"""A page as HTML, with its scripts and data inside it."""

import gzip
import json
import re
from base64 import b64encode
from hashlib import sha256
from importlib import resources
from importlib.metadata import version

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

from hybrid.output.report.elements import Chart, Page
from hybrid.output.text.listing import Listing

_LONG = 36  # characters, beyond which a column wraps
_ASSETS = resources.files("hybrid.output.report") / "assets"


def render(page: Page) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["chart"] = lambda card: isinstance(card, Chart)
    environment.filters |= {
        "drawings": _drawings,
        "column_classes": _column_classes,
        "with_commands": _with_commands,
    }
    scripts = [_plotly(), _asset("page.js")]
    return environment.from_string(_asset("page.html")).render(
        page=page,
        style=Markup(_asset("page.css")),
        scripts=list(map(Markup, scripts)),
        hashes=[b64encode(sha256(script.encode()).digest()).decode() for script in scripts],
        version=version("hybrid-simopt"),
    )


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text("utf-8")


def _plotly() -> str:
    """The full bundle, as none of the small ones draws a Sankey diagram."""
    return gzip.decompress((_ASSETS / "plotly" / "plotly.min.js.gz").read_bytes()).decode()


def _drawings(chart: Chart) -> Markup:
    """JSON with no `<` in it, so that no name can end the element that holds it."""
    views = [{"data": v.traces, "layout": v.layout, "remark": v.remark} for v in chart.views]
    content = json.dumps(views, separators=(",", ":"), allow_nan=False)
    return Markup(content.replace("<", "\\u003c"))


def _column_classes(listing: Listing) -> list[str]:
    columns = zip(
        listing.header, listing.to_the_right, zip(*listing.rows, strict=True), strict=True
    )
    return [
        ("figure" if right else "long" if max(map(len, cells)) > _LONG else "name")
        + " minor" * (heading in listing.optional)
        for heading, right, cells in columns
    ]


def _with_commands(sentence: str) -> Markup:
    text = str(escape(sentence)).replace(" ± ", "&nbsp;±&nbsp;")
    return Markup(re.sub(r"`(hybrid [\w .-]+)`", r"<code>\1</code>", text))
