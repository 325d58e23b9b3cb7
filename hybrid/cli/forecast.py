"""The command `forecast`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import hybrid
from hybrid.cli import flags, steps, terminal

_MOST_ROWS = 15


def forecast(
    scenario: flags.Scenario,
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="Write every period to a folder or an .xlsx."),
    ] = None,
    report: Annotated[
        Path | None, Option("--report", metavar="FILE.html", help="Write a chart of each stock.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Forecast demand from past sales, and show how accurate that has been."""
    from hybrid.output.text import forecast as text

    result = hybrid.forecast(steps.load(scenario))
    steps.check_out(out, [result.scenario.source])
    if report is not None:
        terminal.notify(f"Wrote {result.report(report)}.")
    if out is not None:
        result.export(out)
        terminal.notify(f"Wrote the forecast to {out}.")
    if as_json:
        terminal.print_json(result.to_dict())
        return
    terminal.say(text.title(result), "bold")
    terminal.say(" ".join(text.sentences(result)))
    terminal.say()
    outlook, accuracy = text.outlook(result, _MOST_ROWS), text.accuracy(result, _MOST_ROWS)
    terminal.show_tables(outlook, text.drivers(result), accuracy)
