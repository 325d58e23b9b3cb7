"""A backtest in words and small tables."""

from dataclasses import replace

from hybrid.core.intervals import Estimate
from hybrid.core.wording import count_noun
from hybrid.output.text.figures import duration, interval, label, number, percent
from hybrid.output.text.listing import Listing, align_money, listing
from hybrid.results.backtest import EqualService, Performance, StoredBacktest
from hybrid.results.cover import RECENT, CoverRule
from hybrid.results.frames import records


def title(backtest: StoredBacktest) -> str:
    periods = count_noun(backtest.periods, "period")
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
            sentences.append(
                _compare_with_baseline(each, backtest.methods[backtest.baseline_method])
            )
    for name, scaled in backtest.equal_service.items():
        sentences.append(_describe_equal_service(backtest.methods[name], scaled))
    return sentences


def covers(backtest: StoredBacktest) -> list[str]:
    """What each method `cover` does, and where its values came from."""
    return [_rule(name, rule) for name, rule in backtest.covers.items()]


def methods(backtest: StoredBacktest) -> Listing:
    rows = (
        {
            "method": each.method,
            "cost": each.cost,
            f"less {backtest.baseline_method}": each.difference
            and interval(each.difference.mean, each.difference.half_width, signed=True),
            "fill rate": percent(each.fill_rate),
            "promised": percent(each.promised_fill_rate),
            "achieved": percent(each.achieved_fill_rate),
        }
        for each in backtest.methods.values()
    )
    table = listing("Methods", rows)
    if "promised" not in table.header:
        return table
    note = "Promised and achieved: the fill rate in the periods that its orders first reached."
    return replace(table, note=note)


def stock(backtest: StoredBacktest) -> Listing:
    """The table of the stock that each method held, with `cover` at each loop's service."""
    entries: list[tuple[str, Performance | EqualService]] = list(backtest.methods.items())
    entries += [
        (f"cover at the service of {name}", each)
        for name, each in backtest.equal_service.items()
        if each.reached
    ]
    rows = (
        {
            "method": name,
            "cost": each.cost,
            "fill rate": percent(each.fill_rate),
            "units": each.mean_stock,
            "in money": each.stock_value,
            "turns a year": each.turns_a_year,
            "turns": None if each.turns_a_year else each.turns,
            "thrown away": each.wasted,
        }
        for name, each in entries
    )
    table = listing("Mean stock on hand", rows)
    basis = "at cost" if "in money" in table.header else "in units"
    note = f"Turns are sales over mean stock, {basis}"
    if "turns" in table.header:
        note += f", in these {count_noun(backtest.periods_done, 'period')}. "
        return replace(table, note=f"{note}Set period_length for turns a year.")
    return replace(table, note=f"{note}." if "turns a year" in table.header else "")


def costs(backtest: StoredBacktest) -> Listing:
    performances = backtest.methods.values()
    kinds = dict.fromkeys(kind for each in performances for kind in each.by_kind)
    rows = (
        {"kind": label(kind)} | {each.method: each.by_kind.get(kind, 0.0) for each in performances}
        for kind in kinds
    )
    return listing("Cost by kind", align_money(rows))


def rival(backtest: StoredBacktest) -> str | None:
    """The cheapest method beside the baseline."""
    others = [each for each in backtest.methods.values() if each.difference is not None]
    return min(others, key=lambda each: each.cost).method if others else None


def stocks(backtest: StoredBacktest, most: int) -> Listing:
    """The table of the stocks that gained most, then of those that lost most."""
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
        f"In their own costs, {(gains['gain'] > 0).sum():,} of {len(gains):,} stocks gained, "
        f"and {(gains['gain'] < 0).sum():,} lost."
    )
    table = listing(f"The stocks that gained and lost most under {method}", align_money(rows), note)
    return replace(table, optional=(f"under {baseline}", "fill rate"))


def _compare_with_baseline(each: Performance, baseline: Performance) -> str:
    assert each.difference is not None
    than = "the scenario's own rules" if baseline.method == "rules" else baseline.method
    return f"{_name(each.method)} would have cost {_gap(each.difference, baseline.cost, than)}"


def _gap(difference: Estimate, other_cost: float, other: str) -> str:
    """The end of a sentence on a cost: the difference, and whether it is more than luck."""
    extra, half_width = difference.mean, difference.half_width
    if abs(extra) <= 1e-9 * abs(other_cost):
        return f"the same as {other}."
    share = f" ({percent(abs(extra) / other_cost)})" if other_cost > 0 else ""
    gap = (
        f"{interval(abs(extra), half_width)}{share} {'more' if extra > 0 else 'less'} than {other}."
    )
    if half_width is None:
        return f"{gap} So few periods cannot tell that from luck."
    return f"{gap} That may be luck." if half_width >= abs(extra) else gap


def _describe_equal_service(loop: Performance, scaled: EqualService) -> str:
    service, cover = (
        f"the fill rate of {loop.method}, {percent(loop.fill_rate)}",
        _periods(scaled.cover),
    )
    if scaled.difference is None:
        return (
            f"No cover reaches {service}, even with hindsight: the most is "
            f"{percent(scaled.fill_rate)}, with a cover of {cover}."
        )
    held = f"{number(loop.mean_stock)} units against {number(scaled.mean_stock)}"
    if loop.stock_value is not None:
        held = f"stock worth {number(loop.stock_value)} against {number(scaled.stock_value)}"
    return (
        f"At equal service: to reach {service}, the cover must be {cover}, as found "
        f"with hindsight. Then {loop.method} holds {held}, and costs "
        f"{_gap(scaled.difference, scaled.cost, 'cover')}"
    )


def _rule(method: str, rule: CoverRule) -> str:
    every = "period" if rule.order_interval == 1 else f"{rule.order_interval} periods"
    said = (
        f"The method {method} is a spreadsheet's rule: every {every}, order each stock up to its "
        f"mean sales of the last {RECENT} periods, for the lead time and "
        f"{_periods(rule.cover)} more."
    )
    if method != "cover":
        return said
    if not rule.tuned_on:
        return (
            f"{said} It was not tuned, so a better cover may exist. A new backtest tunes it "
            "if the history has 16 periods and the lead time before the first that is replayed."
        )
    said += f" That cover and interval did best on the {rule.tuned_on} periods before the backtest"
    return said + (", of the few that the time limit let us try." if rule.cut_short else ".")


def _periods(cover: float) -> str:
    return f"{number(cover)} period{'' if cover == 1 else 's'}"


def _name(method: str) -> str:
    return "The scenario's own rules" if method == "rules" else f"The method {method}"
