"""The scenarios that come with the package, and which scenario a name or a path means."""

import os
from pathlib import Path

from hybrid.core.wording import join_names
from hybrid.scenario.tables.findings import Unreadable
from hybrid.scenario.tables.spelling import Suggester

_PACKAGE = Path(__file__).parents[1]
# A wheel has them inside the package; a checkout has them beside it.
_FOLDER = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def examples() -> dict[str, Path]:
    return _examples_matching("*/settings.csv")


def _set_members() -> dict[str, Path]:
    """The scenarios in sets, by names such as chains/01-high."""
    return _examples_matching("*/*/settings.csv")


def example_sets() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in _set_members().values()}


def _examples_matching(pattern: str) -> dict[str, Path]:
    folders = (path.parent for path in sorted(_FOLDER.glob(pattern)))
    return {folder.relative_to(_FOLDER).as_posix(): folder for folder in folders}


def expand(scenario: str | os.PathLike[str]) -> list[str]:
    """The scenarios in a folder or bundled set that only holds others; else the one given."""
    given = os.fspath(scenario)
    try:
        members = members_of(locate(given))
    except Unreadable:
        members = []  # loading it gives the error
    return [os.path.join(given, member) for member in members] or [given]


def members_of(path: Path) -> list[str]:
    if not os.path.isdir(path) or _has_settings(path):
        return []
    return sorted(inner.name for inner in path.glob("*") if _has_settings(inner))


def _has_settings(path: Path) -> bool:
    return os.path.isdir(path) and any(path.glob("[sS][eE][tT]*"))


def locate(given: str) -> Path:
    """Find a scenario. A path comes before an example of its name, unless it holds none: `--out
    tiny`.
    """
    path, bundled = Path(os.path.expanduser(given)), examples() | example_sets()
    named = (bundled | _set_members()).get(given.replace(os.sep, "/"))
    if named and not (_has_settings(path) or members_of(path)):
        return named
    if os.path.exists(path):
        return path
    raise Unreadable(
        f"There is no folder, workbook or example {given!r}.",
        f"{Suggester()(given, bundled)}Check the path, or name an example: "
        f"{join_names(bundled, 'or', 20)}.",
    )
