"""The command `backtest`."""

from typing import Annotated

from typer import Option

import hybrid
from hybrid.cli import flags
from hybrid.cli.planning import finish
from hybrid.cli.steps import call_with_progress, check_out, load

_OF_THE_COMMAND = ("scenario", "out", "as_json")


def backtest(
    scenario: flags.Scenario,
    periods: Annotated[
        int, Option("--periods", metavar="N", help="How many of the last periods to replay.")
    ],
    methods: Annotated[
        str | None,
        Option(
            "--methods",
            metavar="LIST",
            help="Such as hybrid:lp,hybrid:mip,cover:3,rules.  [default: hybrid, cover, and rules "
            "if the scenario has any]",
        ),
    ] = None,
    replan_every: Annotated[
        int, Option("--replan-every", metavar="K", help="Follow each plan's rules for K periods.")
    ] = 1,
    planner: flags.Planner = None,
    time_limit: Annotated[
        float | None, Option("--time-limit", metavar="SECONDS", help="For all the planning.")
    ] = None,
    iterations: flags.Iterations = None,
    budget: flags.Budget = None,
    seed: flags.Seed = None,
    engine: flags.Engine = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    db: flags.Db = flags.DEFAULT_DB,
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """Replay past sales, to see what each method would have cost."""
    arguments = {name: value for name, value in locals().items() if name not in _OF_THE_COMMAND}
    loaded = load(scenario)
    check_out(out, [loaded.source, db])
    finish(call_with_progress(hybrid.backtest, loaded, **arguments), db, out, as_json)
