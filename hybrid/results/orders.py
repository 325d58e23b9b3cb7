"""Today's orders as a buyer groups them, and how they differ from an earlier run's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.results.run import StoredRun

_ACTIONS = ("buy", "ship", "make")
_ROUTE = ["site", "product", "route"]
_SAME = 0.005  # a smaller change, as a share of the order, is none


@dataclass(frozen=True)
class OrderGroup:
    """A purchase order, the transfers from one site, or the production at one."""

    action: str
    site: str  # the vendor, the site that ships, or the one that makes
    lines: pd.DataFrame

    @property
    def to_send(self) -> pd.DataFrame:
        """Its lines, without packs if they are not ordered by the pack."""
        packs = self.lines["packs"].dropna()
        return self.lines if np.allclose(packs, packs.round()) else self.lines.assign(packs=np.nan)

    def total(self, column: str) -> float | None:
        """None unless every line has such a figure."""
        figures = self.to_send[column]
        return None if figures.isna().any() else float(figures.sum())


@dataclass(frozen=True)
class OrderChanges:
    """`lines` has the routes whose order changed, with `before` and `ordered`, largest first."""

    earlier_run: int
    earlier_period: int  # the period of that run which is this one's first
    lines: pd.DataFrame
    unchanged: int


def order_groups(result: StoredRun) -> list[OrderGroup]:
    """Vendors, then transfers, then production."""
    lines = result.table("orders_now")
    sites = lines["origin"].where(lines["action"] != "make", lines["site"])
    groups = [
        OrderGroup(str(action), str(site), each.sort_values("site", kind="stable"))
        for (action, site), each in lines.groupby([lines["action"], sites], sort=False)
    ]
    return sorted(groups, key=lambda group: (_ACTIONS.index(group.action), group.site))


def order_changes(result: StoredRun) -> OrderChanges | None:
    """Against what the run that it started from expected to order on the same date."""
    earlier = result.started_from()
    if earlier is None or not (result.has_orders and earlier.has_orders):
        return None
    period = 1
    if earlier.calendar and result.calendar:
        period = earlier.calendar.period_of(result.calendar.start_date)
    expected = earlier.table("orders_now" if period == 1 else "flows")
    if period != 1:
        if period not in set(expected["period"]):  # that run does not cover this date
            return None
        expected = expected[(expected["period"] == period) & (expected["ordered"] > 0)]
    both = pd.DataFrame(
        {
            "before": expected.set_index(_ROUTE)["ordered"],
            "ordered": result.table("orders_now").set_index(_ROUTE)["ordered"],
        }
    ).fillna(0.0)
    changed = both[~np.isclose(both["before"], both["ordered"], rtol=_SAME)]
    change = changed["ordered"] - changed["before"]
    lines = changed.assign(change=change).sort_values(
        "change", key=lambda c: -c.abs(), kind="stable"
    )
    return OrderChanges(earlier.run, period, lines.reset_index(), len(both) - len(changed))
