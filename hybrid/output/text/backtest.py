"""A backtest in words and small tables."""

from dataclasses import replace

from hybrid.output.text.figures import counted, duration, interval, label, number, percent
from hybrid.output.text.listing import Listing, in_like_decimals, listing
from hybrid.results.backtest import Performance, StoredBacktest
from hybrid.results.frames import records


def title(backtest: StoredBacktest) -> str:
    periods = counted(backtest.periods, "period")
    return f"Run {backtest.run}: backtest of {backtest.scenario_name} over {periods}"


def facts(backtest: StoredBacktest) -> dict[str, str]:
    dates, every = backtest.by_period["date"].dropna(), backtest.replan_every
    lines = {
        "Periods": f"those that began {dates.min()} to {dates.max()}" if len(dates) else "",
        "Replanning": "every period" if every == 1 else f"every {every} periods",
        "Time": duration(backtest.seconds),
    }
    return {name: text for name, text in lines.items() if text}


def verdict(backtest: StoredBacktest) -> list[str]:
    """What each method would have cost beside the baseline, and whether that is more than luck."""
    sentences = []
    if backtest.status != "finished":
        done = f"{backtest.periods_done:,} of {backtest.periods:,} periods"
        why = f" {backtest.error}" if backtest.error else ""
        sentences.append(f"Not finished ({backtest.live_status}): this covers {done}.{why}")
    if len(backtest.methods) == 1:
        (only,) = backtest.methods.values()
        sentences.append(f"{_name(only.method)} would have cost {number(only.cost)}.")
    for each in backtest.methods.values():
        if each.difference is not None:
            sentences.append(_compared(each, backtest.methods[backtest.baseline_method]))
    return sentences


def methods(backtest: StoredBacktest) -> Listing:
    rows = (
        {
            "method": each.method,
            "cost": each.cost,
            f"less {backtest.baseline_method}": each.difference
            and interval(each.difference.mean, each.difference.half_width, signed=True),
            "fill rate": percent(each.fill_rate),
            "mean stock": each.mean_stock,
            "promised": percent(each.promised_fill_rate),
            "achieved": percent(each.achieved_fill_rate),
        }
        for each in backtest.methods.values()
    )
    table = listing("Methods", rows)
    if "promised" not in table.header:
        return table
    note = "Promised and achieved: the fill rate in the periods that its orders first reached."
    return replace(table, note=note, optional=("mean stock",))


def costs(backtest: StoredBacktest) -> Listing:
    performances = backtest.methods.values()
    kinds = dict.fromkeys(kind for each in performances for kind in each.by_kind)
    rows = (
        {"kind": label(kind)} | {each.method: each.by_kind.get(kind, 0.0) for each in performances}
        for kind in kinds
    )
    return listing("Cost by kind", in_like_decimals(rows))


def rival(backtest: StoredBacktest) -> str | None:
    """The cheapest method beside the baseline."""
    others = [each for each in backtest.methods.values() if each.difference is not None]
    return min(others, key=lambda each: each.cost).method if others else None


def stocks(backtest: StoredBacktest, most: int) -> Listing:
    """Those that gained most, then those that lost most."""
    method, baseline = rival(backtest), backtest.baseline_method
    if method is None:
        return listing("", [])
    gains, each_end = backtest.gains(method), max(most // 2, 1)
    gained, lost = gains[gains["gain"] > 0].head(each_end), gains[gains["gain"] < 0].tail(each_end)
    rows = (
        {
            "site": row["site"],
            "product": row["product"],
            "gain": row["gain"],
            method: row["cost"],
            baseline: row["baseline_cost"],
            "fill rate": percent(row["fill_rate"]),
            f"under {baseline}": percent(row["baseline_fill_rate"]),
        }
        for row in records(gained) + records(lost)
    )
    note = (
        f"In holding and shortage, {(gains['gain'] > 0).sum():,} of {len(gains):,} stocks gained, "
        f"and {(gains['gain'] < 0).sum():,} lost."
    )
    table = listing(
        f"The stocks that gained and lost most under {method}", in_like_decimals(rows), note
    )
    return replace(table, optional=(f"under {baseline}", "fill rate"))


def _compared(each: Performance, baseline: Performance) -> str:
    assert each.difference is not None
    extra, half_width = each.difference.mean, each.difference.half_width
    if abs(extra) <= 1e-9 * abs(baseline.cost):
        return f"{_name(each.method)} would have cost the same as {baseline.method}."
    share = f" ({percent(abs(extra) / baseline.cost)})" if baseline.cost > 0 else ""
    than = "the scenario's own rules" if baseline.method == "rules" else baseline.method
    sentence = (
        f"{_name(each.method)} would have cost {interval(abs(extra), half_width)}{share} "
        f"{'more' if extra > 0 else 'less'} than {than}."
    )
    if half_width is None:
        return f"{sentence} So few periods cannot tell that from luck."
    return sentence + " That may be luck." * (half_width >= abs(extra))


def _name(method: str) -> str:
    return "The scenario's own rules" if method == "rules" else f"The method {method}"
