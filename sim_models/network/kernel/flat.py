"""The static network as flat arrays, which is all that compiled code can read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.network.kernel.structs import Struct

NONE = -1


def _record(whole: str = "", real: str = "") -> np.dtype:
    kinds = (("i8", whole), ("f8", real))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()])


def concatenate_groups(groups: Iterable[Sequence[int]]) -> tuple[Ints, Ints]:
    """The groups' members, and where each group starts and the last ends."""
    members: list[int] = []
    starts = [0]
    for group in groups:
        members += group
        starts.append(len(members))
    return np.array(members, np.int64), np.array(starts, np.int64)


STOCK = _record(
    "site part limit demand_row has_demand lost_sales known_history first_route end_route"
    " receipts_end shelf first_way_in end_way_in",
    "initial position receipts later_receipts holding_cost shortage_cost final_stock"
    " final_shortage_cost size supply_bill value flow",
)
ROUTE = _record(
    "stock site part depth lane first_load end_load first_link end_link first_outage end_outage"
    " delay_row yield_row round_down waits_for_vehicle whole_lots first_crossing end_crossing"
    " keeps_dates followed guard first_way_back end_way_back",
    "size load unit_cost transit_cost setup_cost lead_time lead_time_per_unit planned_lead_time"
    " min_order order_unit loading_unit mean_yield inflation",
)
LOAD = _record("resource", "unit_time setup_time")
# A link releases from its pool: its stock, or under fair share its own allotment of that stock.
LINK = _record("stock pool", "quantity per_unit")
CLAIM = _record("route", "quantity")
SHARED = _record("stock first_claim end_claim")
PURCHASE = _record("route vendor", "quantity")
LANE = _record(
    "first_route end_route counts_load", "capacity fixed_cost vehicle_size min_order_value"
)
LIMIT = _record("", "capacity overflow_cost")
SHIFT = _record("", "capacity overtime overtime_cost")
INFLOW = _record("", "supply arriving")
PAYER = _record("site part kind")
WAITING = _record("route placed", "quantity")
# A stock whose goods can expire has a lot for each of its expiry periods. A window is the stretch
# of those lots that can hold anything in one period.
SHELF = _record("stock first_slot", "waste_cost")
WINDOW = _record("first end fresh")
GIVEN_LOT = _record("lot", "quantity")
TRANSFER = _record("route origin first_rival end_rival", "usual_keep")
GUARD = _record("route origin first_rival end_rival")
WAY_BACK = _record("guard first_via end_via")


@dataclass(eq=False)
class FlatNetwork(Struct):
    """A network as arrays. Vendors never limit a release, so their links are `purchases`."""

    periods: int
    horizon: int
    earlier: int  # periods before the first from which orders still wait
    whole_units: int
    stocks: np.ndarray
    held: Ints  # the stocks that can change, which most vendors can't
    routes: np.ndarray
    links: np.ndarray
    loads: np.ndarray
    ways_in: Ints  # each stock's routes, with those that rebalance
    purchases: np.ndarray
    outage_rows: Ints  # each route's, in the sample paths
    lanes: np.ndarray
    lane_routes: Ints  # each lane's, in the order of their names
    limits: np.ndarray  # the sites that have one
    shifts: np.ndarray  # [period, resource]
    inflows: np.ndarray  # [period, stock]
    supply_cost: Floats  # [period, stock]
    payers: np.ndarray  # [lane, then resource, limited site and purchase]
    past_demand: Floats  # [past period, stock], cumulative
    waiting: np.ndarray  # the orders from before the first period, oldest first
    ordering: Ints  # routes, those of the deepest stocks first
    level_starts: Ints  # into `ordering`, by Network.ordering_levels
    level_lanes: Ints
    level_lane_starts: Ints
    releasing: Ints  # routes, the shallowest first
    depth_starts: Ints  # into `releasing`
    claims: np.ndarray  # on stocks that are shared fairly; the n-th has the pool len(stocks) + n
    shared: np.ndarray  # for each depth, the stocks on which its routes have claims
    shared_starts: Ints
    # A buyer's terms. Each is empty where the network has no such thing.
    imposed_orders: Floats  # [route, period]
    vendor_breaks: Floats  # [stock, break, quantity then price]
    list_prices: Floats  # this and the next three are those of OrderTerms
    route_breaks: Floats
    route_lots: Floats
    demand_so_far: Floats
    # Goods that expire, are lost or move sideways. Each is empty or 0 where none do.
    shelves: np.ndarray
    windows: np.ndarray  # [period, shelf]
    last_periods: Ints  # [lot]
    slots: int  # the shelves' widest windows, side by side
    given_lots: np.ndarray  # opening stock, receipts and supply, by period
    given_starts: Ints  # [period], into `given_lots`
    outlook_ends: Ints  # [route, period]
    random_yields: int
    transfers: np.ndarray  # the routes that rebalance
    guards: np.ndarray  # the routes on circles
    rivals: np.ndarray  # the claims of all routes on the origin of each transfer and guard
    ways_back: np.ndarray  # for each route, those of Network.ways_back that end with it
    via: Ints  # the guards of the routes on each of those ways
    crossing: Ints  # each route's, as in Network.crossing_routes
