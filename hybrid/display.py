"""Results in a line, and in a notebook. Users' names are escaped, so they stay text."""

from html import escape
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from hybrid.comparison import Comparison
    from hybrid.results import Result

_MOST_ROWS = 12


def headline(result: "Result") -> str:
    title = f"run {result.run}, {result.method!r} on {result.scenario_name!r}"
    figures = [f"{result.objective} {result.measures[result.objective]}"] if _priced(result) else []
    if result.fill_rate is not None:
        figures.append(f"fill rate {result.fill_rate:.1%}")
    if result.status != "finished":
        figures.append(result.status)
    return f"{title}: {', '.join(figures)}" if figures else title


def result_html(result: "Result") -> str:
    title = f"Run {result.run}: {result.method} on {result.scenario_name}"
    facts = {
        "Rules": result.winner,
        "Gain on the starting rules": result.saving,
        "Stopped": result.stopped or result.status,
        "Priced on": result.replications and f"{result.replications:,} replications",
    }
    lines = [f"{name}: {value}" for name, value in facts.items() if value] + list(result.notes)
    measures = pd.DataFrame(
        {"measure": name, "mean ± 95%": str(estimate), "at the start": result.start.get(name)}
        for name, estimate in result.measures.items()
    )
    kinds = result.cost.by_kind.items() if result.cost else ()
    iterations = result.iterations[["iteration", "label", "predicted", "simulated", "seconds"]]
    return _page(
        title,
        lines,
        {
            "Measures": measures,
            "Cost by kind": pd.DataFrame(kinds, columns=["kind", "cost"]),
            "Fill rates, worst first": result.fill_rates.sort_values("fill_rate"),
            "Iterations": iterations,
        },
    )


def comparison_html(comparison: "Comparison") -> str:
    rows = [
        {"method": entry.method, "run": entry.result.run}
        | {name: str(entry.result.measures[name]) for name in entry.differences}
        | {f"{name} less the best's": str(each) for name, each in entry.differences.items()}
        | {"seconds": entry.result.seconds}
        for entry in comparison.entries
    ]
    lines = [f"Best: {comparison.best.method}"] if comparison.best else []
    tables = {"On the same draws": pd.DataFrame(rows), "Inputs that differ": comparison.inputs}
    return _page(f"Comparison {comparison.number}", lines, tables)


def _priced(result: "Result") -> bool:
    return result.objective in result.measures


def _page(title: str, lines: list[str], tables: dict[str, pd.DataFrame]) -> str:
    parts = [f"<h4>{escape(title)}</h4>", f"<p>{'<br>'.join(map(escape, lines))}</p>"]
    for caption, table in tables.items():
        if not table.empty:
            shown = table.head(_MOST_ROWS).dropna(axis=1, how="all").astype(object)
            more = f" (the first {_MOST_ROWS} of {len(table):,})" if len(table) > _MOST_ROWS else ""
            cells = shown.map(_cell).to_html(index=False, border=0, escape=True)
            parts.append(f"<p><b>{caption}</b>{more}</p>{cells}")
    # The classes keep a notebook from typesetting what stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)
