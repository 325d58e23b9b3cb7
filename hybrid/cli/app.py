"""The commands, in the order in which `--help` lists them."""

from typing import Annotated

from typer import Exit, Option, Typer

import hybrid
from hybrid.cli import backtest, forecast, inspecting, planning, preparing, terminal

app = Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        terminal.say(f"hybrid-simopt {hybrid.__version__}")
        raise Exit


@app.callback(
    epilog="Start with `hybrid run network`, then `hybrid report --out report.html`. "
    "`hybrid COMMAND --help` lists a command's options."
)
def root(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan supply chains under uncertainty, by alternating simulation and LP/MIP models."""


for command in (
    *(preparing.new, preparing.check, forecast.forecast),
    *(planning.simulate, planning.run, planning.compare, backtest.backtest),
    *(inspecting.runs, inspecting.show, inspecting.export, inspecting.report),
    planning.resume,
):
    app.command()(command)
