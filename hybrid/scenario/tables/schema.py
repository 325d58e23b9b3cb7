"""How a model declares its tables. The reader, the template and the manual all follow these."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from hybrid.scenario.tables.limits import LARGEST_NUMBER


class Kind(Enum):
    """What a cell holds, and what it becomes."""

    NUMBER = auto()  # float, or one of the column's words
    WHOLE = auto()  # int
    NAME = auto()  # str, as typed
    WORD = auto()  # one of the column's words, in any letter case
    FLAG = auto()  # bool, from yes or no
    PERIOD = auto()  # int, from a number or a date
    DATE = auto()  # datetime.date


class Lines(Enum):
    """What a table's rows are, where an export may say more of each than its quantity."""

    PURCHASES = auto()  # open orders, to be received
    ORDERS = auto()  # customers' open orders, to be delivered
    SALES = auto()
    COMPONENTS = auto()


class Role(Enum):
    """What an export's column says of the quantity beside it."""

    OPEN = auto()  # the part that is still to come
    OPEN_IN_STOCK_UNIT = auto()
    TO_DO = auto()  # that too, but in some systems only what is to be posted next
    DONE = auto()  # the part that has been received or delivered
    CANCELLED = auto()  # the part that never will be
    IN_STOCK_UNIT = auto()
    FACTOR = auto()  # stock units in the line's unit
    UNIT = auto()
    STOCK_UNIT = auto()
    STATUS = auto()  # a word, or a yes or no under a header such as Closed
    MOVEMENT = auto()  # in a ledger: a sale, a receipt, a transfer


@dataclass(frozen=True)
class Column:
    """A column of a table, or a row of `settings`. A blank cell becomes `default`."""

    name: str
    about: str
    kind: Kind = Kind.NUMBER
    required: bool = False
    default: Any = None
    unit: str = ""
    field: str = ""  # the model's flag that the second of two words sets
    minimum: float = 0.0
    maximum: float = LARGEST_NUMBER
    positive: bool = False  # 0 is refused too
    fraction: bool = False  # 95% is a natural way to write it
    small_share: bool = False  # a fraction of which 1% or less is nothing odd
    unlimited: bool = False  # `unlimited` or `inf` means the same as a blank
    words: tuple[str, ...] = ()
    names: str = ""  # what a NAME names, if not its own column: an `origin` is a `site`
    usual: tuple[str, ...] = ()  # headers that are taken for this column where it is missing
    mistaken: tuple[str, ...] = ()  # headers that may mean this column, and are refused
    lenient: bool = False  # a header like it is only a warning: files may have one for other ends
    forgiving: bool = False  # a bad cell is only a warning, and counts as blank, for that reason
    month_end: bool = False  # a month without a day stands for its last
    carried: bool = False  # text that only reaches the outputs, so no cell or header is refused


@dataclass(frozen=True)
class TableSpec:
    """The declaration of a table."""

    name: str
    about: str
    columns: tuple[Column, ...]
    required: bool = False
    key: tuple[str, ...] = ()  # no two rows may agree in all of these
    defines: tuple[str, ...] = ()  # columns whose names the other tables refer to
    wide: tuple[str, ...] = ()  # `period` or `product`: may run across the header,
    cell: str = "quantity"  # with this column under each
    lines: Lines | None = None
    open: bool = False  # any other column of numbers is read too, by its header
    lenient: bool = False  # a file of its name may be something else, and is then only warned of


@dataclass(frozen=True)
class ModelSpec:
    """The settings and tables of one kind of model."""

    name: str
    settings: tuple[Column, ...]
    tables: tuple[TableSpec, ...]

    def table(self, name: str) -> TableSpec:
        return next(spec for spec in self.tables if spec.name == name)


def name(column: str, about: str, *, required: bool = True, **details: Any) -> Column:
    return Column(column, about, Kind.NAME, required, **details)


def text(column: str, about: str, *usual: str) -> Column:
    return Column(column, about, Kind.NAME, usual=usual, carried=True)


def amount(column: str, about: str, default: float | None = 0.0, **details: Any) -> Column:
    """An optional number that is not negative, unless `minimum` says so."""
    return Column(column, about, default=default, **details)


def choice(column: str, about: str, *words: str) -> Column:
    """One of the words; a blank is the first."""
    return Column(column, about, Kind.WORD, default=words[0], words=words)


def switch(column: str, about: str, off: str, on: str, field: str, **details: Any) -> Column:
    """A choice of two words, which sets a flag of the model."""
    return Column(column, about, Kind.WORD, default=off, field=field, words=(off, on), **details)
