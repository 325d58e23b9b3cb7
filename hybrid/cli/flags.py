"""The arguments and options that several commands share. The library checks their values."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from hybrid.core import options

DEFAULT_DB = Path(options.DEFAULT_DB)


def _option(name: str, metavar: str, about: str) -> Any:
    return Option(name, metavar=metavar, help=about)


Scenario = Annotated[
    str,
    Argument(metavar="SCENARIO", help="A folder of CSV files, a workbook, or an example's name."),
]
Model = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A folder of CSV files, a workbook, an example's name, or a coupling as module:name.",
    ),
]
RunId = Annotated[
    int | None, Argument(metavar="[RUN]", help="A run's number; by default the last.")
]

Db = Annotated[Path, _option("--db", "FILE", "The database of runs.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[
    Path | None, _option("--out", "DIR", "Export as the run ends, to a folder or an .xlsx.")
]
Comparison = Annotated[
    int | None, _option("--comparison", "N", "A whole comparison, in place of a run.")
]
Pick = Annotated[
    list[str] | None,
    _option(
        "--pick",
        "POINT",
        "A point of a Pareto front: its number, or the best that meets 'fill_rate>=0.95'.",
    ),
]

Loop = Annotated[
    str | None,
    _option(
        "--loop",
        "LOOP",
        "hybrid (a network's default), paper (a coupling's) or once; a search: sa, spsa, aspsa, "
        "ga, nsga2 or nrs; the bound foresight; or your own, as module:function.",
    ),
]
Outer = Annotated[
    str | None,
    _option("--outer", "SEARCH", "A search around the loop paper, for its variables or margins."),
]
Planner = Annotated[str | None, _option("--planner", "lp|mip", "The planner.  [default: lp]")]
Seed = Annotated[int | None, _option("--seed", "N", "The seed of all draws.  [default: 1]")]
Replications = Annotated[
    int | None,
    _option("--replications", "N", "For the reported cost.  [default: 1000, fewer if slow]"),
]
Iterations = Annotated[int | None, _option("--iterations", "N", "The most iterations.")]
Budget = Annotated[int | None, _option("--budget", "N", "Replications that a search may spend.")]
TimeLimit = Annotated[float | None, _option("--time-limit", "SECONDS", "For the whole run.")]
Engine = Annotated[
    str | None, _option("--engine", "auto|simpy|compiled", "What simulates.  [default: auto]")
]
Workers = Annotated[
    int | None, _option("--workers", "N", "Local processes.  [default: every core, as threads]")
]
Scheduler = Annotated[
    str | None, _option("--scheduler", "ADDRESS", "A Dask scheduler, whose workers simulate.")
]

Start = Annotated[
    int | None,
    _option("--start", "RUN", "Start from an earlier run's rules, moved to the new dates."),
]
Minimize = Annotated[
    list[str] | None,
    _option("--minimize", "MEASURE[=WEIGHT]", "What a search lowers. Repeat for a weighted sum."),
]
Maximize = Annotated[
    list[str] | None,
    _option("--maximize", "MEASURE[=WEIGHT]", "What a search raises. Repeat for a weighted sum."),
]
Goals = Annotated[
    list[str] | None, _option("--goal", "MEASURE=TARGET", "A target for a search to come near.")
]
Constraints = Annotated[
    list[str] | None,
    _option("--constraint", "LIMIT", "A limit for a search to keep, such as 'fill_rate>=0.95'."),
]
LoopOptions = Annotated[
    list[str] | None,
    _option("--loop-option", "NAME=VALUE", "A setting of the loop, such as damping=0.5."),
]
