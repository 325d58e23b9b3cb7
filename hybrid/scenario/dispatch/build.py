"""A dispatch model from its tables."""

import math

from hybrid.scenario.common.distributions import Distributions
from hybrid.scenario.dispatch.decisions import MOST_VISITS, DispatchDecisions
from hybrid.scenario.tables.reading import BuiltModel, Reading
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row
from sim_models.dispatch.model import Dispatch, Retailer, TourStop
from sim_models.distributions import Distribution

MOST_CUSTOMERS = 20_000_000  # in one replication
MOST_RETAILERS = 10_000
WIDEST_SPREAD = 10  # sd ÷ mean. Past it nearly all times are 0, and the clock hardly moves
FEWEST_TOURS = 5


def build(reading: Reading) -> BuiltModel | None:
    named = Distributions(reading)
    stops = {row["stop"]: _stop(row, named) for row in reading["tour"]}
    retailers = {
        row["retailer"]: _retailer(
            row, stops.get(row["retailer"], TourStop(row["retailer"])), named
        )
        for row in reading["retailers"]
    }
    _check_tour(reading, stops, retailers)
    if reading.findings.failed:
        return None
    warehouse, *calls = stops
    numbers = ("horizon", "warmup", "truck_capacity", "truck_cost", "load_cost")
    dispatch = Dispatch(
        stops[warehouse],
        tuple(retailers[call] for call in calls),
        **{setting: reading.settings[setting] for setting in numbers},
    )
    if not (_tour_takes_time(reading, dispatch) and _within_limits(reading, dispatch)):
        return None
    _warn_of_oddities(reading, dispatch)
    decisions = DispatchDecisions(dispatch)
    rules = decisions.read_tables(reading)
    return None if reading.findings.failed else BuiltModel(decisions, rules, _facts(dispatch))


def _read_distribution(row: Row, column: str, named: Distributions) -> Distribution:
    return named.of(row, column, f"{column}_sd", f"{column}_distribution")


def _stop(row: Row, named: Distributions) -> TourStop:
    return TourStop(
        row["stop"],
        _read_distribution(row, "travel_time", named),
        _read_distribution(row, "service_time", named),
    )


def _retailer(row: Row, stop: TourStop, named: Distributions) -> Retailer:
    demand = _read_distribution(row, "demand", named)
    costs = row["holding_cost"], row["shortage_cost"]
    return Retailer(stop, _gap(row, named), demand, row["initial"], *costs)


def _gap(row: Row, named: Distributions) -> Distribution:
    """The time between a retailer's customers."""
    columns = ("interarrival_time", "interarrival_time_sd", "interarrival_time_distribution")
    timed = next(filter(row.given, columns), None)
    if not row.sound or not (timed or row.given("arrival_rate")):
        if row.sound:
            problem = "Nothing says how often customers come."
            row.fault("arrival_rate", problem, "Give arrival_rate, or interarrival_time.")
        return Distribution(mean=1.0)
    if row.given("arrival_rate"):
        if timed:
            problem = "arrival_rate already says that customers come as a Poisson stream."
            row.fault(timed, problem, "Clear arrival_rate, or the interarrival_time cells.")
        exponential_mean = min(1 / row["arrival_rate"], 1e100)
        return Distribution("gamma", exponential_mean, exponential_mean)
    gap = _read_distribution(row, "interarrival_time", named)
    if gap.expected <= 0:
        row.fault("interarrival_time", "No time passes between customers.", "Give a mean above 0.")
    elif gap.sd > WIDEST_SPREAD * gap.expected:
        problem = f"The sd is more than {WIDEST_SPREAD} times the mean."
        row.fault("interarrival_time_sd", problem, "Check that both are in the same unit.")
    return gap


def _check_tour(
    reading: Reading, stops: dict[str, TourStop], retailers: dict[str, Retailer]
) -> None:
    for row in reading["tour"]:
        if row.index > 0:
            reading.refers(row, "stop", retailers, "retailers")
        elif row["stop"] in retailers and reading["tour"].complete:
            problem = f"The tour begins at {quote(row['stop'])}, which is a retailer."
            row.fault("stop", problem, "Put a row for the warehouse first.")
    for row in reading["retailers"] if stops else ():
        reading.refers(row, "retailer", stops, "tour")
    if len(retailers) > MOST_RETAILERS:
        problem = f"There are {len(retailers):,} retailers, and the limit is {MOST_RETAILERS:,}."
        reading.findings.fault("retailers", None, None, problem, "Make a scenario of each tour.")


def _tour_takes_time(reading: Reading, dispatch: Dispatch) -> bool:
    if dispatch.tour_time <= 0:
        problem, remedy = "The tour takes no time.", "Give the travel or service times."
        reading.findings.fault("tour", None, "travel_time", problem, remedy)
    elif dispatch.tour_time_sd > WIDEST_SPREAD * dispatch.tour_time:
        problem = f"The sd of the tour's time is more than {WIDEST_SPREAD} times its mean."
        remedy = "Check that the times and their sds are in the same unit."
        reading.findings.fault("tour", None, "travel_time_sd", problem, remedy)
    return not reading.findings.failed


def _within_limits(reading: Reading, dispatch: Dispatch) -> bool:
    longer = "warmup" if dispatch.warmup > dispatch.horizon else "horizon"
    remedy = f"Shorten the {longer}, and check that all times and rates are in the same unit."
    if dispatch.end == dispatch.warmup:
        reading.setting_fault("horizon", "It vanishes beside the warmup.", remedy)
    elif dispatch.customers > MOST_CUSTOMERS:
        problem = f"A replication would have over {MOST_CUSTOMERS:,} customers, which is the limit."
        reading.setting_fault(longer, problem, remedy)
    elif dispatch.visits(1) > MOST_VISITS:
        problem = f"A truck would make over {MOST_VISITS:,} calls, which is the limit."
        reading.setting_fault(longer, problem, remedy)
    else:
        load = dispatch.tour_time * sum(retailer.demand_rate for retailer in dispatch.retailers)
        if not dispatch.visits(1) * (1 + load / dispatch.truck_capacity) <= MOST_VISITS:
            problem = (
                f"Trucks this small would make over {MOST_VISITS:,} calls, which is the limit."
            )
            remedy = f"Give it in the same unit as demand, or shorten the {longer}."
            reading.setting_fault("truck_capacity", problem, remedy)
    return not reading.findings.failed


def _warn_of_oddities(reading: Reading, dispatch: Dispatch) -> None:
    if dispatch.horizon < FEWEST_TOURS * dispatch.tour_time:
        problem = f"The horizon holds under {FEWEST_TOURS} tours of {dispatch.tour_time:.4g}."
        remedy = "Lengthen it, and check that all times are in the same unit."
        reading.settings_row.warn("horizon", problem, remedy)
    for row in reading["retailers"]:
        if row["shortage_cost"] == 0:
            problem = "Its lost sales cost nothing, so it is cheapest to send it nothing."
            row.warn("shortage_cost", problem, "Give the margin and goodwill lost with a unit.")


def _facts(dispatch: Dispatch) -> dict[str, float | str]:
    heuristic = dispatch.mean_demand_heuristic()
    return {
        "retailers": len(dispatch.retailers),
        "warehouse": dispatch.warehouse.name,
        "horizon": dispatch.horizon,
        "mean_tour_time": dispatch.tour_time,
        "mean_demand_in_a_tour": math.fsum(heuristic.quantity),
        "trucks_to_carry_it": heuristic.trucks,
        "customers_in_a_replication": round(dispatch.customers),
    }
