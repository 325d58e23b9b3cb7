"""Collects faults, warnings and notices, so that all of them can be shown at once."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

from hybrid.core.errors import Fault, ScenarioError
from hybrid.core.wording import join_names

TOLD_APART = 3  # more findings of one kind than this are told as one
KINDS_IN_A_COLUMN = 100  # past this count, the rest are only counted

_QUOTE = re.compile(r"""(?<!\w)(['"])(?:\\.|(?!\1).)*\1""")
_DATE_OR_FIGURE = re.compile(r"\d+ \w+ \d{4}|-?\d[\d,.e+-]*")


class Unreadable(Exception):
    """A file, a sheet or a cell that cannot be read. Whoever catches this knows its place."""

    def __init__(self, problem: str, remedy: str, row: int | None = None) -> None:
        super().__init__(problem, remedy, row)
        self.problem, self.remedy, self.row = problem, remedy, row


class _ByKind:
    """Findings grouped by kind: those in one column that differ only in names and figures."""

    def __init__(self) -> None:
        self.kinds: dict[tuple[str, str | None, str, str], dict[Fault, None]] = {}

    def add(self, fault: Fault, column: str | None) -> None:
        # A remedy's names stay, so that each "did you mean" is told.
        wording = _wording(fault.problem), _DATE_OR_FIGURE.sub("", fault.remedy)
        self.kinds.setdefault((fault.table, column, *wording), {})[fault] = None

    def listed(self) -> tuple[Fault, ...]:
        """The findings to show, table by table, and row by row."""
        shown: list[Fault] = []
        kinds: Counter[tuple[str, str | None]] = Counter()
        untold: Counter[tuple[str, str | None]] = Counter()
        for (table, column, *_), faults in self.kinds.items():
            kinds[table, column] += 1
            if kinds[table, column] > KINDS_IN_A_COLUMN:
                untold[table, column] += len(faults)
            else:
                shown += _condense(sorted(faults, key=lambda fault: fault.row or 0))
        shown.sort(key=lambda fault: fault.row or 0)
        shown += [
            Fault(table, None, column, f"There are {count:,} more.", "Mend these, and check again.")
            for (table, column), count in untold.items()
        ]
        tables = list(dict.fromkeys(table for table, *_ in self.kinds))
        return tuple(sorted(shown, key=lambda fault: tables.index(fault.table)))


@lru_cache(1024)
def _wording(problem: str) -> str:
    return _DATE_OR_FIGURE.sub("", _QUOTE.sub("", problem))


def _condense(alike: list[Fault]) -> list[Fault]:
    """Condense findings of one kind.

    A few that differ stay apart; else the first stands for all, and says where the rest are.
    """
    first, *others = alike
    differ = len({fault.problem for fault in alike}) > 1
    if not others or first.row is None or (differ and len(alike) <= TOLD_APART):
        return alike
    if all(fault.row == first.row for fault in others):
        noun, places = "column", [str(fault.column) for fault in others]
    else:
        noun, places = "row", list(dict.fromkeys(str(fault.row) for fault in others))
    where = f"{noun}{'s' if len(places) > 1 else ''} {join_names(places)}"
    problems = dict.fromkeys(fault.problem for fault in alike)
    quotes = dict.fromkeys(found[0] for text in problems if (found := _QUOTE.search(text)))
    which = f", for {join_names(list(quotes)[1:])}" if len(quotes) > 1 else ""
    return [replace(first, problem=f"{first.problem} Likewise in {where}{which}.")]


class Findings:
    """What reading found.

    A fault stops the scenario, a warning marks a likely mistake, a notice says what was done.
    """

    def __init__(self) -> None:
        self._faults, self._warnings = _ByKind(), _ByKind()
        self._notices: dict[str, None] = {}

    @contextmanager
    def muting_warnings(self) -> Iterator[None]:
        """Drop warnings, while rows that have been checked are read once more."""
        warnings, self._warnings = self._warnings, _ByKind()
        try:
            yield
        finally:
            self._warnings = warnings

    def fault(
        self,
        table: str,
        row: int | None,
        column: str | None,
        problem: str,
        remedy: str,
        read_as: str | None = None,
    ) -> None:
        """Add a fault. `read_as` is the table's own column, where `column` is a header of a wide
        table.
        """
        self._faults.add(Fault(table, row, column, problem, remedy), read_as or column)

    def warn(
        self,
        table: str,
        row: int | None,
        column: str | None,
        problem: str,
        remedy: str,
        read_as: str | None = None,
    ) -> None:
        self._warnings.add(Fault(table, row, column, problem, remedy), read_as or column)

    def notice(self, table: str, sentence: str) -> None:
        self._notices[f"{table}: {sentence}"] = None

    def refuse(self, table: str, error: Unreadable) -> None:
        self.fault(table, error.row, None, error.problem, error.remedy)

    @property
    def failed(self) -> bool:
        return bool(self._faults.kinds)

    @property
    def warnings(self) -> tuple[Fault, ...]:
        return self._warnings.listed()

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(self._notices)

    def error(self) -> ScenarioError:
        return ScenarioError(self._faults.listed())
