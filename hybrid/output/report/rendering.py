"""A page as HTML, with its scripts and data inside it."""

import gzip
import html
import json
import re
from base64 import b64encode
from collections.abc import Iterable
from hashlib import sha256
from importlib import resources
from importlib.metadata import version
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup, escape

from hybrid.output.report.elements import Chart, Page, ProductView, PurchaseOrder, Remarks
from hybrid.output.text.listing import Listing, ProductName

_ASSETS = resources.files("hybrid.output.report") / "assets"
_SCRIPTS = ("tables.js", "charts.js", "products.js", "page.js")
_SHORT, _LONG = 12, 48  # characters: a short column never wraps, and a long one gets more room
_STOCKS_IN_A_BUNDLE = 100


def render(page: Page) -> str:
    environment = _environment()
    index, bundles = _bundle(environment, (view for each in page for view in each.products))
    scripts = [_plotly(), "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])]
    return environment.get_template("page.html").render(
        page=page,
        product_index=index,
        product_bundles=bundles,
        style=Markup(_asset("page.css")),
        scripts=list(map(Markup, scripts)),
        hashes=[b64encode(sha256(script.encode()).digest()).decode() for script in scripts],
        version=version("hybrid-simopt"),
    )


def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(_asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests |= {
        "chart": lambda card: isinstance(card, Chart),
        "remarks": lambda card: isinstance(card, Remarks),
        "purchase_order": lambda card: isinstance(card, PurchaseOrder),
    }
    environment.filters |= {
        "json": _inline_json,
        "drawings": _drawings,
        "column_classes": _column_classes,
        "cells": _cells,
        "with_commands": _with_commands,
    }
    return environment


def _bundle(environment: Environment, views: Iterable[ProductView]) -> tuple[list[Any], list[str]]:
    """An index of the products, and their HTML in compressed bundles.

    The page unpacks a bundle only to show one of its products, so that any number stay quick.
    """
    cards: Any = environment.get_template("cards.html").module
    index, stocks = [], 0
    bundles: list[str] = []
    bundle: list[list[str]] = []
    for view in views:
        words = view.name, view.about, view.keywords
        index.append([*words, list(view.by_site), len(bundles), len(bundle)])
        by_site = [cards.sections(sections, False) for sections in view.by_site.values()]
        bundle.append([cards.overview(view.overview), *by_site])
        if (stocks := stocks + len(by_site)) >= _STOCKS_IN_A_BUNDLE:
            bundles.append(_compress(bundle))
            bundle, stocks = [], 0
    if bundle:
        bundles.append(_compress(bundle))
    return index, bundles


def _compress(content: Any) -> str:
    return b64encode(gzip.compress(json.dumps(content).encode(), 6, mtime=0)).decode()


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text("utf-8")


def _plotly() -> str:
    """The full bundle, as none of the small ones draws a Sankey diagram."""
    return gzip.decompress((_ASSETS / "plotly" / "plotly.min.js.gz").read_bytes()).decode()


def _inline_json(content: Any) -> Markup:
    """JSON with no `<` in it, so that no name can end the element that holds it."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))


def _drawings(chart: Chart) -> list[dict[str, Any]]:
    return [{"data": v.traces, "layout": v.layout, "remark": v.remark} for v in chart.views]


def _column_classes(listing: Listing) -> list[str]:
    classes = []
    for (heading, *cells), is_figure in zip(listing.columns, listing.to_the_right, strict=True):
        longest = max(map(len, cells))
        if heading == listing.stressed:
            classes.append("figure stressed")
        elif is_figure:
            classes.append("figure")
        elif longest <= _SHORT:
            classes.append("short")
        else:
            classes.append("long" if longest > _LONG else "name")
    return classes


def _cells(row: tuple[str, ...], classes: list[str], linked: bool) -> Markup:
    """A row's `td` elements. Where it is `linked`, a product's name leads to its view."""
    cells = []
    for cell, kind in zip(row, classes, strict=True):
        content = html.escape(cell)
        if linked and isinstance(cell, ProductName):
            address = urlencode({"product": cell.product, "site": cell.site}, errors="replace")
            content = f'<a href="#{html.escape(address)}">{content}</a>'
        cells.append(f'<td class="{kind}">{content}</td>')
    return Markup("".join(cells))


def _with_commands(sentence: str) -> Markup:
    text = str(escape(sentence)).replace(" ± ", "&nbsp;±&nbsp;")
    return Markup(re.sub(r"`(hybrid [\w .-]+)`", r"<code>\1</code>", text))
