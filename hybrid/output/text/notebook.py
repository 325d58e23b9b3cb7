"""Results as a notebook shows them. Users' names are escaped, so they stay text."""

from collections.abc import Iterable
from html import escape

from hybrid.output.text import alerts, comparisons, loop, orders, runs, surprises, verdict, words
from hybrid.output.text.listing import Listing
from hybrid.results.comparison import StoredComparison
from hybrid.results.run import StoredRun

_MOST_ROWS = 10


def result_html(result: StoredRun) -> str:
    listings = [
        alerts.table(result, _MOST_ROWS),
        *orders.sheet(result, _MOST_ROWS, _MOST_ROWS),
        runs.costs(result),
        runs.measures(result),
        runs.front(result, _MOST_ROWS),
        runs.service(result, _MOST_ROWS),
        runs.rules(result.rule_rows, _MOST_ROWS),
        loop.points(result, _MOST_ROWS),
        loop.iterations(result, _MOST_ROWS),
    ]
    return page(
        words.title(result),
        [*words.answer(result), orders.sentence(result), *words.cautions(result)],
        listings,
    )


def comparison_html(comparison: StoredComparison) -> str:
    listings = [
        *reversed(comparisons.overview(comparison)),
        surprises.table(comparison),
        comparisons.inputs(comparison, _MOST_ROWS),
    ]
    return page(
        verdict.title(comparison),
        [*verdict.sentences(comparison), *verdict.cautions(comparison)],
        listings,
    )


def page(title: str, sentences: list[str], listings: Iterable[Listing]) -> str:
    tables = "".join(_table(each) for each in listings if each)
    text = f"<h4>{escape(title)}</h4><p>{escape(' '.join(sentences))}</p>"
    # The classes keep a notebook from typesetting what stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{text}{tables}</div>'


def _table(listing: Listing) -> str:
    sides = ["right" if right else "left" for right in listing.to_the_right]

    def line(tag: str, cells: tuple[str, ...]) -> str:
        pairs = zip(cells, sides, strict=True)
        tagged = (f'<{tag} style="text-align:{side}">{escape(c)}</{tag}>' for c, side in pairs)
        return f"<tr>{''.join(tagged)}</tr>"

    body = "".join(line("td", row) for row in listing.rows)
    return (
        f"<p><b>{escape(listing.title)}</b> <small>{escape(listing.note)}</small></p>"
        f"<table><thead>{line('th', listing.header)}</thead><tbody>{body}</tbody></table>"
    )
