"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DEFAULT_DB = Path("hybrid.db")

RunId = Annotated[
    int | None, Argument(metavar="[RUN]", help="A run's number; by default the last.")
]
Db = Annotated[Path, Option("--db", metavar="FILE", help="The database of runs.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
