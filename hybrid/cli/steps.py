"""What every command that does work begins with."""

import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import hybrid
from hybrid.cli import terminal


def load(name: str, *, named: bool = False) -> "hybrid.Scenario":
    try:
        scenario = hybrid.load(name)
    except hybrid.HybridError as error:
        _refuse_a_module(name)
        if named and isinstance(error, hybrid.ScenarioError):
            terminal.notify(f"In {name}:")
        raise
    where = f"{name}: " if named else ""
    for notice in scenario.notices:
        terminal.notify(f"Note: {where}{notice}")
    for warning in scenario.warnings:
        terminal.warn(f"{where}{warning}")
    return scenario


def load_model(name: str, *, named: bool = False) -> "hybrid.Scenario":
    """Load a scenario, or the coupling at `module:name`, whose prints go to standard error."""
    from hybrid.coupling.locating import is_address, scenario_of

    if not is_address(name):
        return load(name, named=named)
    with redirect_stdout(sys.stderr):
        return scenario_of(name)


def _refuse_a_module(name: str) -> None:
    """Explain the mistake if a name that is no scenario is that of a Python file."""
    file = Path(f"{name.partition(':')[0].removesuffix('.py')}.py")
    if not Path(name).is_dir() and file.is_file():
        raise hybrid.UsageError(
            f"{file} is Python, not a scenario. `run`, `simulate` and `compare` take a coupling in "
            f"it as {file}:NAME."
        )


def check_out(out: Path | None, inputs: Iterable[Path | None]) -> None:
    """Check the export's path before the work, so that none is wasted."""
    if out is not None:
        from hybrid.output.export.targets import check_target

        check_target(out, inputs)


def call_with_progress(call: Any, *given: Any, technical: bool = True, **arguments: Any) -> Any:
    from hybrid.cli.progress import watching

    with watching(technical) as progress:
        return call(*given, **arguments, progress=progress)
