"""The column `like` of products: whose sales stand in before a launch."""

from collections.abc import Collection, Mapping, Sequence

from hybrid.scenario.network.directory import Directory, stock_keys
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quote
from sim_models.network.model import Stock


def likes_of(reading: Reading) -> dict[str, str]:
    return {row["product"]: row["like"] for row in reading["products"] if row["like"]}


def with_predecessors(reading: Reading, stocks: Sequence[Stock]) -> list[Stock]:
    """The stocks, and then one for each `like` that is no longer kept where its heir sells."""
    selling, likes = set(stock_keys(reading["demand"])), likes_of(reading)
    known = {(stock.site, stock.product) for stock in stocks}
    heirs = [stock for stock in stocks if (stock.site, stock.product) in selling]
    found = list(stocks)
    while heirs:
        heir = heirs.pop()
        if (like := likes.get(heir.product)) and (heir.site, like) not in known:
            known.add((heir.site, like))
            heirs.append(Stock(heir.site, like, group=heir.group))
            found.append(heirs[-1])
    return found


def stand_ins(reading: Reading, directory: Directory, sold: Mapping[int, float]) -> dict[int, int]:
    """For each stock, that of its `like` at the same site; or else at its middling site.

    `sold` has the total of each stock that has sales.
    """
    likes, middling, found = likes_of(reading), {}, {}
    for like in set(likes.values()):
        stocks = (directory.at[site][like] for site in sorted(directory.sites_of.get(like, ())))
        if ranked := sorted(filter(sold.__contains__, stocks), key=sold.__getitem__):
            middling[like] = ranked[len(ranked) // 2]
    for stock, (site, product) in enumerate(directory.keys):
        if (like := likes.get(product, product)) != product and like in middling:
            beside = directory.find(site, like)
            found[stock] = beside if beside is not None and beside in sold else middling[like]
    _warn_of_useless(reading, middling)
    return found


def _warn_of_useless(reading: Reading, sold: Collection[str]) -> None:
    for row in reading["products"]:
        if row["like"] == row["product"]:
            row.warn("like", "A product can't stand in for itself.", "Name another, or clear it.")
        elif row["like"] and row["like"] not in sold and reading["history"].complete:
            problem = f"There are no sales of {quote(row['like'])} to stand in."
            row.warn("like", problem, "Correct the name, or add its sales to history.")
