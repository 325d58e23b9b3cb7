"""The alerts, in a buyer's words."""

from hybrid.output.text.dates import last_day, name_period
from hybrid.output.text.figures import label, money
from hybrid.output.text.listing import Listing, ProductName, first_rows, listing
from hybrid.results.frames import Row
from hybrid.results.run import StoredRun
from hybrid.scenario import Calendar

_MEANINGS = {
    "runs_out": "Short from {period}, before a new order could arrive.",
    "expedite": "Due {period}, but needed {needed}.",
    "postpone": "Due {period}, but not needed until {needed}.",
    "excess": "Still on hand at the end of the plan.",
    "expires": "Will probably be thrown away after {last_day}.",
    "overdue": "Was due {period}. The plan counts on it now.",
    "under_target": "{cause}",
}
_NOT_NEEDED = "Due {period}, but not needed in this plan."


def table(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        return {
            "alert": label(row["alert"]),
            "product": ProductName.of(row),
            "site": row["site"],
            "order": row["order"],
            "quantity": row["quantity"],
            "value": money(row["value"]),
            "why": meaning(row, result.calendar),
        }

    if not result.has_orders:
        return listing("", ())
    return first_rows("Alerts, by the money at stake", result.table("alerts"), most, shown)


def meaning(alert: Row, calendar: Calendar | None) -> str:
    sentence = _MEANINGS[alert["alert"]]
    if alert["alert"] == "postpone" and alert["needed"] is None:
        sentence = _NOT_NEEDED
    if alert["alert"] == "expires" and alert["period"] < 1:
        sentence = "Has expired, and counts as no stock."
    dates = {name: name_period(alert[name], calendar) for name in ("period", "needed")}
    dates["period"] = alert["due_date"] or dates["period"]
    dates["last_day"] = str(
        alert["expiry_date"] or last_day(alert["period"], calendar) or dates["period"]
    )
    return sentence.format(**dates, cause=alert["cause"])


def summarize(result: StoredRun) -> str:
    """The number of alerts of each kind, such as `runs out 3, postpone 1`."""
    counts = result.table("alerts")["alert"].value_counts(sort=False)
    return ", ".join(f"{label(str(kind))} {count:,}" for kind, count in counts.items())
