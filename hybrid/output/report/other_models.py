"""The pictures of the dispatch and season models."""

from hybrid.output.report import plots
from hybrid.output.report.elements import Chart, Drawing
from hybrid.results.run import StoredRun

_RANGE = "5–95% range"
_MOST_RETAILERS = 200


def retailers(result: StoredRun) -> Chart:
    views = []
    for retailer, rows in result.table("retailer_stock").groupby("retailer", sort=False):
        place = plots.along(rows["time"])
        traces = [
            *plots.band(_RANGE, place, rows["low"], rows["high"]),
            plots.line("One replication", place, rows["example"], plots.ORANGE, width=1),
            plots.line("Mean", place, rows["mean"]),
        ]
        layout = plots.series_layout(
            plots.axis("Time", showgrid=False), "Stock", rangemode="tozero"
        )
        views.append(Drawing(traces, layout, str(retailer)))
    note = f"The first {_MOST_RETAILERS} of {len(views):,}." if len(views) > _MOST_RETAILERS else ""
    return Chart("Retailers' stock", views[:_MOST_RETAILERS], note, "Retailer", 360)


def season_weeks(result: StoredRun) -> tuple[Chart, Chart]:
    rows = result.table("season_weeks")
    place, layout = (
        plots.along(rows["week"]),
        plots.series_layout(plots.counting_axis("Week"), "Units"),
    )
    sales = [
        *plots.band(_RANGE, place, rows["sales_low"], rows["sales_high"]),
        plots.columns("Lost sales", place, rows["lost_sales"], plots.RED),
        plots.line("Sales", place, rows["sales"]),
        plots.line("Planned", place, rows["planned"], plots.ORANGE, dash="dash"),
    ]
    stock = [
        *plots.band(_RANGE, place, rows["stock_low"], rows["stock_high"]),
        plots.columns("Delivered", place, rows["received"], plots.GREEN),
        plots.line("Closing stock", place, rows["stock"]),
    ]
    return (
        Chart("The season's sales", [Drawing(sales, layout)] if len(rows) else []),
        Chart("The season's stock", [Drawing(stock, layout)] if len(rows) else []),
    )


def season_volumes(result: StoredRun) -> Chart:
    rows = result.table("season_volumes").sort_values("volume_error")
    place = plots.along(rows["volume_error"])
    service = plots.line("Service level", place, rows["service_level"], plots.GREEN, with_dots=True)
    traces = [plots.line("GMROI", place, rows["gmroi"], with_dots=True), service | {"yaxis": "y2"}]
    errors = plots.axis("Customers against the plan", tickformat="+.0%", hoverformat="+.0%")
    layout = plots.series_layout(errors, "GMROI")
    layout |= plots.second_axis("Service level", tickformat=".1~%", hoverformat=".1%")
    return Chart("If the forecast is off", [Drawing(traces, layout)] if len(rows) > 1 else [])
