"""Looks up the stocks that rows refer to."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property

from hybrid.core.wording import join_names
from hybrid.scenario.tables.spelling import Suggester, quote
from hybrid.scenario.tables.table import Row, Table

_Key = tuple[str | None, str | None]  # a site, a product, or both


def stock_keys(table: Table) -> Iterator[tuple[str, str]]:
    """Each row's site and product."""
    return zip(table.column("site"), table.column("product"), strict=True)


class Directory:
    """The stocks by site and product.

    `complete` is False if the stocks table has faults that may hide a name.
    """

    def __init__(self, stocks: Iterable[tuple[str, str]], complete: bool = True) -> None:
        self.keys = list(stocks)
        self.complete = complete
        self.suggest = Suggester()
        self.at: dict[str, dict[str, int]] = {}  # site, product: stock
        self.sites_of: dict[str, list[str]] = {}
        for stock, (site, product) in enumerate(self.keys):
            self.at.setdefault(site, {}).setdefault(product, stock)
            self.sites_of.setdefault(product, []).append(site)

    @classmethod
    def of(cls, stocks: Table) -> "Directory":
        return cls(stock_keys(stocks), stocks.complete)

    def find(self, site: str, product: str) -> int | None:
        return self.at[site].get(product) if site in self.at else None

    def respell(
        self, table: Table, site: str | None, product: str | None, merge: bool = True
    ) -> None:
        """Mend the codes that differ from one stock's only in leading zeros or letter case.

        Without `merge`, no code becomes one that another row of the table has.
        """
        sites, products = table.column(site or ""), table.column(product or "")
        used = dict.fromkeys(zip(sites, products, strict=True))
        mended: dict[_Key, _Key] = {}
        for key in used:
            fitting = self._spellings.get(_fold_key(key), ())
            if (
                len(fitting) == 1
                and key not in fitting
                and (merge or used.keys().isdisjoint(fitting))
            ):
                (mended[key],) = fitting
        if not mended:
            return
        keys = [mended.get(key, key) for key in zip(sites, products, strict=True)]
        for at, column in enumerate((site, product)):
            if column in table.columns:
                table.columns[column] = [key[at] for key in keys]
                pairs = dict.fromkeys((old[at], new[at]) for old, new in mended.items())
                if taken := [f"{quote(old)} for {quote(new)}" for old, new in pairs if old != new]:
                    table.notice(
                        f"In {column}, codes were taken for those in stocks: {join_names(taken)}."
                    )

    @cached_property
    def _spellings(self) -> dict[_Key, set[_Key]]:
        spellings: dict[_Key, set[_Key]] = defaultdict(set)
        for site, product in self.keys:
            for key in (site, product), (site, None), (None, product):
                spellings[_fold_key(key)].add(key)
        return spellings

    def stock(self, row: Row, site: str = "site", product: str = "product") -> int | None:
        """The stock that these two columns name; a fault if there is none."""
        found = self.find(row[site], row[product])
        if found is None and all([self.has_site(row, site), self.has_product(row, product)]):
            self.report_unstocked(row, product, row[site])
        return found

    def rows_by_stock(self, table: Table) -> dict[int, list[Row]]:
        grouped = defaultdict(list)
        for row in table:
            if (stock := self.stock(row)) is not None:
                grouped[stock].append(row)
        return grouped

    def has_site(self, row: Row, column: str) -> bool:
        return self._has(row, column, "site", self.at)

    def has_product(self, row: Row, column: str) -> bool:
        return self._has(row, column, "product", self.sites_of)

    def report_unstocked(self, row: Row, column: str, site: str) -> None:
        if self.complete:
            elsewhere = join_names(map(quote, self.sites_of[row[column]][:100]), most=4)
            problem = f"{quote(row[column])} is not stocked at {quote(site)}, only at {elsewhere}."
            row.fault(column, problem, "Add that site and product to stocks, or correct the row.")

    def label(self, stock: int) -> str:
        site, product = self.keys[stock]
        return f"{quote(product)} at {quote(site)}"

    def report_unused(self, row: Row, column: str, unclaimed: set[str], problem: str) -> None:
        """Report a row for something else: harmless, unless it misspells a name that lacks
        a row."""
        if not self.complete:
            return
        if meant := self.suggest.slip(row[column], unclaimed):
            row.fault(column, problem, f"Did you mean {quote(meant)}? Correct or delete the row.")
        else:
            row.warn(column, problem, "The row has no effect; correct it or delete it.")

    def _has(self, row: Row, column: str, noun: str, known: Collection[str]) -> bool:
        if row[column] not in known and self.complete:
            remedy = f"{self.suggest(row[column], known)}Correct it, or add it to stocks."
            row.fault(column, f"There is no {noun} {quote(row[column])} in stocks.", remedy)
        return row[column] in known


def _fold_key(key: _Key) -> _Key:
    site, product = (code and (code.casefold().lstrip("0") or "0") for code in key)
    return site, product
