"""The commands that come before a run: `new` and `check`."""

from dataclasses import asdict
from pathlib import Path
from shlex import quote
from typing import Annotated

from typer import Argument, Option

import hybrid
from hybrid.cli import flags, terminal
from hybrid.core.errors import ScenarioError

_MOST_HISTORIES = 20
_USES = ("forecast", "resampled")  # of a history, as demand


def new(
    path: Annotated[Path, Argument(metavar="PATH", help="A new folder, or an .xlsx workbook.")],
    example: Annotated[
        str,
        Option(
            "--example",
            metavar="NAME",
            help="tiny, shops, fresh, plant, chain, network, bank-ledger, truckloads, dispatch "
            "or season.",
        ),
    ] = "chain",
    as_json: flags.Json = False,
) -> None:
    """Copy an example to edit, as a folder or a workbook."""
    from hybrid.output.export.template import copy_example

    copy_example(example, path)
    if as_json:
        terminal.print_json({"path": str(path), "example": example})
    else:
        terminal.say(f"Copied the example {example} to {path}.")
        terminal.say(f"Put your own data in it, then: hybrid check {quote(str(path))}")


def check(scenario: flags.Scenario, as_json: flags.Json = False) -> None:
    """Say what was understood, and list every fault and warning."""
    try:
        loaded = hybrid.load(scenario)
    except ScenarioError as error:
        if as_json:
            terminal.print_json({"ok": False, "faults": list(map(asdict, error.faults))})
        raise
    if as_json:
        findings = {"warnings": list(map(asdict, loaded.warnings)), "notices": loaded.notices}
        terminal.print_json({"ok": True, **loaded.summary(), "faults": [], **findings})
    else:
        _show_understood(loaded)


def _show_understood(scenario: "hybrid.Scenario") -> None:
    from hybrid.core.wording import count_noun
    from hybrid.output.text.figures import capitalize, label, number
    from hybrid.output.text.listing import listing

    summary = scenario.summary()
    lines = {
        capitalize(label(name)): value if isinstance(value, str) else number(value)
        for name, value in summary["facts"].items()
    }
    rows = ", ".join(f"{name} {count:,}" for name, count in summary["tables"].items())
    terminal.show_facts(
        f"{scenario.name}: a {scenario.kind} scenario", lines | {"Rows in use": rows}
    )
    terminal.say()
    histories = [
        {name: value for name, value in each.items() if name not in _USES}
        | {"used": next((use for use in _USES if each[use]), "no")}
        for each in summary["history"]
    ]
    more = f"The first {_MOST_HISTORIES} of {len(histories):,}; --json lists all."
    note = more if len(histories) > _MOST_HISTORIES else ""
    terminal.show_tables(listing("Sales history, per period", histories[:_MOST_HISTORIES], note))
    for notice in scenario.notices:
        terminal.say(f"Note: {notice}")
    for warning in scenario.warnings:
        terminal.say(f"Warning: {warning}", "yellow")
    warned = f", {count_noun(len(scenario.warnings), 'warning')}" if scenario.warnings else ""
    terminal.say(f"No faults{warned}.", "bold green")
