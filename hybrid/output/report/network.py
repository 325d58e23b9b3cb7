"""Charts of a network over time: its calendar, its capacity, its banks and its loads."""

from typing import Any

import numpy as np
import pandas as pd

from hybrid.exchange.problem import lane_names
from hybrid.output.report import plots
from hybrid.output.report.elements import Chart, Drawing
from hybrid.output.text.figures import capitalize, number, percent
from hybrid.results.run import StoredRun
from hybrid.scenario import Scenario

_STOCK = ["site", "product"]
_ROUTE = [*_STOCK, "route"]
_MOST_POINTS = 60_000  # periods × views in one picker
_MOST_VIEWS = 300
_CALENDAR_ROWS = 24


class Timelines:
    """The charts that share a run's periods."""

    def __init__(self, result: StoredRun, scenario: Scenario) -> None:
        self._result = result
        self._periods = range(1, scenario.model.periods + 1)
        self._place = plots.from_period(1)
        self._axis = plots.time_axis(scenario.calendar, scenario.model.periods)
        self._most = min(max(_MOST_POINTS // len(self._periods), 3), _MOST_VIEWS)
        keys = map(scenario.model.route_key, range(len(scenario.model.routes)))
        self._depths = dict(zip(keys, scenario.model.route_depth, strict=True))
        lanes = ((n.name, n.origin, n.destination, n.product or "") for n in scenario.model.lanes)
        self._lane_names = dict(zip(lanes, lane_names(scenario.model), strict=True))
        self._planned = result.planned_iteration

    def calendar(self) -> Chart:
        flows = self._result.table("flows")
        made = self._result.table("routes").query("kind == 'process'").set_index(_ROUTE).index
        makes = flows.set_index(_ROUTE).index.isin(made)
        views = [
            self._heatmap("Orders placed", flows, "ordered"),
            self._heatmap("Production started", flows[makes], "released"),
            self._heatmap("Shipments leaving", flows[~makes], "released"),
        ]
        if self._result.follows_its_plan:
            views.append(self._heatmap("The planner's releases", self._plan("plan"), "quantity"))
        drawn = [view for view in views if view is not None]
        rows = max((len(view.traces[0]["z"]) for view in drawn), default=0)
        note = (
            "Mean quantities. Each row is shaded against its own largest; point at a cell for it."
        )
        height = 80 + max(20 * rows, 50)
        return Chart("Order and production calendar", drawn, note, "Show", height)

    def capacity(self) -> Chart:
        plans = self._plan("plan_capacity").groupby(["kind", "name"], sort=False)
        prices = {key: self._by_period(rows) for key, rows in plans}
        lanes = self._result.table("lane_use").rename(columns={"load": "used"})
        resources = self._result.table("resource_use").groupby("resource", sort=False)
        ends = lanes.fillna({"product": ""}).groupby(
            ["lane", "origin", "destination", "product"], sort=False
        )
        uses = [("resource", str(name), rows) for name, rows in resources]
        uses += [("lane", self._lane_names[key], rows) for key, rows in ends]
        uses.sort(key=lambda use: (use[0] != "resource", -use[2]["utilization"].fillna(0).mean()))
        views = [
            self._use(kind, name, self._by_period(rows), prices.get((kind, name)))
            for kind, name, rows in uses[: self._most]
        ]
        views += [
            self._use(kind, name, None, rows)
            for (kind, name), rows in prices.items()
            if kind == "site"
        ][: self._most]
        note = _first_of(self._most, len(uses), "busiest")
        if prices:
            note += " A shadow price is what one more unit of capacity would save the planner."
            if not self._result.follows_its_plan:
                note += " It is a guide only, as the final rules are not that plan."
        return Chart("Capacity and shadow prices", views, note, "Resource or lane")

    def banks(self) -> Chart:
        groups = list(self._result.table("ledger").groupby(_STOCK, sort=False))
        views = []
        for (site, product), ledger in groups[: self._most]:
            rows = self._by_period(ledger)
            traces = [
                plots.columns("Ordered (REP)", self._place, rows["REP"], plots.PALE),
                plots.line("Closing stock (QE)", self._place, rows["QE"]),
                plots.line("Available (AVAIL)", self._place, rows["AVAIL"], plots.GREEN, width=1),
                plots.line("Bank", self._place, rows["BANK"], plots.ORANGE, dash="dash"),
            ]
            views.append(Drawing(traces, self._layout("Units"), f"{product} at {site}"))
        more = _first_of(len(views), len(groups), "first")
        return Chart("The ledger's stock curve", views, f"One replication.{more}", "Stock")

    def loads(self) -> Chart:
        manifest = self._result.table("manifest")
        in_pallets = manifest["pallets"].notna().all()
        unit, title = ("pallets", "Pallets") if in_pallets else ("load", "Size units")
        lanes = manifest.assign(
            period=manifest["left"], amount=manifest[unit], name=manifest["lane"]
        )
        if manifest.empty:  # without trucks, what the banks receive
            ledger, title = self._result.table("ledger"), "Units received"
            names = ledger["product"].astype(str) + " at " + ledger["site"].astype(str)
            lanes = ledger.assign(amount=ledger["REPADD"], name=names)
        sums = lanes.pivot_table("amount", "period", "name", "sum").reindex(self._periods).fillna(0)
        largest = sums.sum().nlargest(len(plots.PALETTE)).index if len(lanes) else []
        traces = [
            plots.line(name, self._place, sums[name].cumsum(), shade, shape="hv")
            for name, shade in zip(largest, plots.PALETTE, strict=False)
        ]
        more = _first_of(len(traces), sums.shape[1], "largest")
        views = [Drawing(traces, self._layout(title) | {"showlegend": True})] if traces else []
        return Chart("Cumulative loads", views, f"One replication.{more}", height=360)

    def _use(
        self, kind: str, name: str, simulated: pd.DataFrame | None, plan: pd.DataFrame | None
    ) -> Drawing:
        layout = self._layout("Time" if kind == "resource" else "Size units")
        traces, remark = [], ""
        if simulated is not None:
            traces.append(
                plots.columns("Used, simulated", self._place, simulated["used"], plots.LIGHT_BLUE)
            )
            if simulated["utilization"].notna().any():
                limited = simulated["capacity"].notna().any()
                share = percent(simulated["utilization"].mean(), 0)
                remark = f"{'It is' if limited else 'Its vehicles are'} {share} full on average."
        known = plan if simulated is None else simulated
        if known is not None and known["capacity"].notna().any():
            traces.append(
                plots.line("Capacity", self._place, known["capacity"], plots.SLATE, shape="hvh")
            )
        if plan is not None:
            if self._result.follows_its_plan:
                used = plan["used"]
                traces.append(plots.line("Plan", self._place, used, plots.ORANGE, dash="dash"))
            if (highest := plan["shadow_price"].max()) > 1e-9:
                price = plots.dots("Shadow price", self._place, plan["shadow_price"], plots.RED)
                traces.append(price | {"yaxis": "y2"})
                layout |= plots.second_axis("Shadow price", rangemode="tozero")
                remark += f" Its shadow price reaches {number(highest)}."
            elif plan["shadow_price"].notna().any():
                remark += " Its shadow price is 0 throughout."
        return Drawing(traces, layout, f"{capitalize(kind)} {name}", remark.strip())

    def _heatmap(self, label: str, rows: pd.DataFrame, column: str) -> Drawing | None:
        totals = rows.groupby(_ROUTE, sort=False)[column].sum()
        if (totals := totals[totals > 0]).empty:
            return None
        places = totals.groupby(totals.index.map(self._depths)).rank(
            method="first", ascending=False
        )
        shown = totals[totals.index.isin(places.nsmallest(_CALENDAR_ROWS).index)].index
        grid = rows.pivot_table(column, _ROUTE, "period", "sum").reindex(
            shown, columns=self._periods
        )
        amounts = grid.fillna(0).to_numpy()
        several = totals.groupby(level=_STOCK).size() > 1
        names = [
            f"{product}, {route}" if several[site, product] else f"{product} at {site}"
            for site, product, route in shown
        ]
        trace = {
            "type": "heatmap",
            **self._place,
            "z": np.round(amounts / amounts.max(axis=1, keepdims=True), 2).tolist(),
            "customdata": list(map(plots.round_figures, amounts)),
            "hovertemplate": f"%{{y}}<br>%{{x}}: %{{customdata:{plots.AMOUNT}}}<extra></extra>",
            "colorscale": [[0, "rgba(59,125,196,0.06)"], [1, plots.BLUE]],
            "zmin": 0,
            "zmax": 1,
            "showscale": False,
            "ygap": 2,
            "xgap": 2 if len(self._periods) <= 120 else 0,
        }
        remark = ""
        if len(shown) < len(totals):
            remark = f"{len(shown)} of {len(totals):,} routes: the largest at each stage."
        return Drawing(
            [trace], {"xaxis": self._axis, "yaxis": plots.named_axis(names)}, label, remark
        )

    def _plan(self, table: str) -> pd.DataFrame:
        return self._result.planned(table, self._planned)

    def _by_period(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.drop_duplicates("period").set_index("period").reindex(self._periods)

    def _layout(self, y_title: str) -> dict[str, Any]:
        return plots.series_layout(self._axis, y_title, rangemode="tozero")


def _first_of(shown: int, total: int, which: str) -> str:
    return f" The {shown:,} {which} of {total:,}; an export has all." if shown < total else ""
