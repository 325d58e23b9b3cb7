"""What the simulation saw in a network under a run's final rules.

Figures are means per replication, over the first of the replications that evaluated the run.
"""

from hybrid.store.table import (
    PERIOD,
    PRODUCT,
    ROUTE,
    SITE,
    ColumnDefinition,
    TableDefinition,
    integer,
    real,
    text,
)


def _with_range(name: str, meaning: str) -> tuple[ColumnDefinition, ...]:
    return (
        real(name, meaning),
        real(f"{name}_low", "One replication in ten is below this."),
        real(f"{name}_high", "One replication in ten is above this."),
    )


_SOURCE = text("origin", "The vendor or site that ships it; blank for production.")
_DUE_DATE = text("due_date", "The open order's own date, if `receipts` gives one.")
_LANE = (
    text("lane", "The lane's name."),
    text("origin", "The site that it ships from."),
    text("destination", "The site that it ships to."),
)
_SERVICE = (
    real("demand", "Customers' mean demand."),
    real("served", "Of that demand, what was served in its own period."),
    real("fill_rate", "Served ÷ demand; blank without demand."),
)

Group = tuple[TableDefinition, ...]  # tables that are made together

# Every finished run stores these.
ORDERS: Group = (
    TableDefinition(
        "orders_now",
        "an order that the rules place in the first period",
        (
            text("action", "`buy` from a vendor, `ship` from another site, or `make`."),
            *(SITE, PRODUCT, ROUTE),
            _SOURCE,
            real("ordered", "The quantity."),
            real("released", "How much of it stock and capacity let go at once, on average."),
            real("pallets", "The quantity ordered in pallets, if the product has them."),
            real("on_hand", "The stock as period 1 begins; a backlog is negative."),
            real("on_order", "What was ordered earlier, and has yet to be received."),
            real(
                "cover",
                "On hand, on order and today's orders, in periods of mean demand; "
                "without what will expire unused.",
            ),
            integer("due", "When it should arrive, by its planned lead time and known closures."),
            real("packs", "The quantity ordered in case packs, if the product has them."),
            real("value", "At the vendor's price; a transfer or a batch at its cost so far."),
            real("demand", "What is expected to be taken until the next order could arrive."),
            real("safety_stock", "The rule's level less that demand; 0 if it has no level."),
            real("position", "On hand and on order, less backlog, after today's transfers."),
            real("adjustment", "Ordered less (demand + safety stock − position)."),
            text("reason", "What made the adjustment; blank if there is none."),
            real("waiting", "What cannot leave or start today, even if nothing fails by chance."),
            integer("released_due", "When the part that leaves today should arrive."),
            integer("waiting_due", "When the last of the rest should; blank if not in the plan."),
            real("unit_price", "Of what leaves today, with any price break."),
            real("size", "The room that a unit takes."),
            text("description", "The product's description."),
            text("code", "The vendor's own code for it."),
        ),
    ),
    TableDefinition(
        "stock_value",
        "all stock on hand or under way, less backlog, where the business stops with the horizon",
        (
            real("opening", "Its units as period 1 begins."),
            real("closing", "Its mean units at the last period's close."),
            real("opening_value", "The opening units, at their cheapest route's cost so far."),
            real("closing_value", "The closing units, valued likewise."),
        ),
    ),
)

# Every finished run stores these too, from format 3 on.
ALERTS: Group = (
    TableDefinition(
        "alerts",
        "something that a buyer must see to, the largest value first",
        (
            text(
                "alert",
                "`runs_out`, `expedite`, `postpone`, `excess`, `expires`, `overdue` or "
                "`under_target`.",
            ),
            *(SITE, PRODUCT),
            text("order", "The open order that it is about, as `receipts` names it."),
            integer("period", "When that order is due; otherwise, when the trouble shows."),
            real("quantity", "That order's; otherwise the units short, left over or expiring."),
            real("value", "The money at stake."),
            integer("needed", "When that order is needed; blank if not within the plan."),
            text("cause", "Why the target is missed."),
            _DUE_DATE,
            text("expiry_date", "That of the goods that expire, if the scenario gives one."),
        ),
    ),
    TableDefinition(
        "deliveries",
        "what leaves on a lane in the first period",
        (
            *_LANE,
            text("product", "Its product, if it carries just the one that its row names."),
            real("load", "In size units."),
            real("vehicles", "How many it takes; blank without a vehicle size."),
            real("last_vehicle", "How full the last one is, as a share."),
        ),
    ),
    TableDefinition(
        "open_orders",
        "an order that is under way after the first period: a row of the next run's `receipts`",
        (
            *(SITE, PRODUCT),
            integer("period", "When it is due, counting this run's period 2 as 1."),
            real("quantity", "How much arrives."),
            text("order", "As `receipts` names it; blank for today's orders."),
            _DUE_DATE,
            integer("last_period", "The last in which it can be used, counted likewise; or blank."),
            text("expiry_date", "The open order's own, if `receipts` gives one."),
        ),
    ),
    TableDefinition(
        "waste",
        "a stock that throws goods away over the horizon, the largest value first",
        (
            *(SITE, PRODUCT),
            real("quantity", "The mean units that expire there, or on their way there."),
            real("share", "Of all that it sells, passes on or throws away."),
            real("value", "What those units cost so far, and their `waste_cost`."),
        ),
    ),
)

# From either engine; a row for each period makes them long.
COURSE: Group = (
    TableDefinition(
        "stock_periods",
        "a stock at the close of a period, as simulated; vendors are left out",
        (SITE, PRODUCT, PERIOD, *_with_range("stock", "Mean on hand less backlog."), *_SERVICE),
    ),
    TableDefinition(
        "flows",
        "a route in a period, as simulated",
        (
            *(SITE, PRODUCT, ROUTE, PERIOD),
            *_with_range("ordered", "The mean quantity ordered."),
            *_with_range("released", "The mean quantity shipped, or put into production."),
        ),
    ),
    TableDefinition(
        "service",
        "a stock with customers, over the whole horizon",
        (
            *(SITE, PRODUCT, *_SERVICE),
            real("short", "Demand less served."),
            real("fill_rate_half_width", "Half the width of the fill rate's 95% interval."),
            real("fill_rate_target", "The scenario's target, if it has one."),
            integer("worst_period", "The period with the most unmet demand, if any was unmet."),
        ),
    ),
    TableDefinition(
        "site_costs",
        "one kind of cost at one site",
        (SITE, text("kind", "The kind of cost."), real("cost", "Its mean over the horizon.")),
    ),
)

# What only the SimPy model sees.
WORKINGS: Group = (
    TableDefinition(
        "routes",
        "a route over the whole horizon, as the SimPy model saw it",
        (
            *(SITE, PRODUCT, ROUTE),
            text("kind", "`lane` or `process`."),
            _SOURCE,
            text("resource", "The resource that a process uses, if any."),
            real("ordered", "The mean quantity ordered."),
            real("released", "The mean quantity shipped, or put into production."),
            real("shipments", "The mean number of periods with a release."),
            real("delay", "The mean delay of a release, in periods, before rounding."),
            real("delay_sd", "Its standard deviation."),
            real("wait", "The mean periods that a unit waited between order and release."),
            real("cost", "Its unit, transit, setup and custom costs, and its share of fixed ones."),
            real("cost_per_unit", "That cost ÷ the quantity released."),
        ),
    ),
    TableDefinition(
        "resource_use",
        "a resource in a period",
        (
            text("resource", "The resource."),
            PERIOD,
            real("capacity", "Its regular time."),
            real("used", "The mean time used, setups and overtime included."),
            real("setup_time", "Of that, the time spent on setups."),
            real("overtime", "Of that, the time above capacity."),
            real("utilization", "Used ÷ capacity: above 1 with overtime, blank in a shutdown."),
        ),
    ),
    TableDefinition(
        "lane_use",
        "a lane that has a capacity or a vehicle size, in a period",
        (
            *_LANE,
            text("product", "Its product, if it carries just the one that its row names."),
            PERIOD,
            real("capacity", "In size units; blank if unlimited."),
            real("load", "The mean size units shipped."),
            real("vehicles", "The mean number of vehicles; blank without a vehicle size."),
            real("utilization", "Load ÷ capacity; if unlimited, load ÷ the room on its vehicles."),
        ),
    ),
    TableDefinition(
        "shortages",
        "one root cause of the demand that a stock did not serve on time, worst first",
        (
            *(SITE, PRODUCT),
            text(
                "cause",
                "`lane_full`, `resource_full`, `truck_filling`, `slow_delivery`, "
                "`component_empty`, `upstream_empty`, `outage`, `lead_time`, `late_receipt`, "
                "`no_route`, `order_days`, `expired`, `low_yield`, or `demand` for none of those.",
            ),
            text("culprit", "The lane, resource, process or site that held it up, if one did."),
            text("culprit_site", "The site of the stock at which the shortage began."),
            text("culprit_product", "That stock's product."),
            real("quantity", "The mean demand that went unmet for this cause."),
            real("share", "Its share of all this stock's unmet demand."),
            integer("first_period", "The first period in which that was seen."),
            integer("worst_period", "The period in which it was greatest."),
            integer("last_period", "The last period in which it was seen."),
            text("explanation", "The cause as a sentence."),
        ),
    ),
    TableDefinition(
        "ledger",
        "a period of a stock under the bank rule, in one replication",
        (
            *(SITE, PRODUCT, PERIOD),
            real("QB", "The stock at the beginning, with the period's arrivals."),
            real("D", "The demand of its customers, and of routes that draw on it."),
            real("QE", "The stock at the end, less what customers and routes are owed."),
            real("DAVE", "The mean demand of the last average_periods, this one included."),
            real("BANK", "cover_periods × DAVE, rounded down."),
            real("AVAIL", "The position that the next order sees: on hand and on order."),
            real("C", "What is missing to the bank: BANK − AVAIL, or 0."),
            real("REP", "The order placed as the next period starts, after shares and rounding."),
            real("REPADD", "What arrives for the next period."),
        ),
    ),
    TableDefinition(
        "manifest",
        "one product on one truck, in one replication",
        (
            integer("truck", "The truck's number, in order of departure."),
            *_LANE,
            integer("left", "The period in which it left."),
            integer("arrived", "The period in which it arrived, or is due if past the horizon."),
            PRODUCT,
            real("quantity", "The units on board."),
            real("pallets", "The same in pallets, if the product has them."),
            real("pieces", "The same in pieces, if the product has a case size."),
            real("load", "The same in size units."),
            integer("trucks", "1; beyond 50,000 rows, how many trucks in a row carry just this."),
        ),
    ),
)

# These two groups are made when they are first asked for.
SCHEDULE: Group = (
    TableDefinition(
        "schedule",
        "a row of the planner's grid, by the final rules at mean demand",
        (
            *(SITE, PRODUCT),
            text("route", "The lane or process of a row of planned orders."),
            text("resource", "The resource of a row of load or capacity."),
            text(
                "row",
                "`demand`, `receipts`, `planned orders`, `lost sales`, `waste` or `projected "
                "stock`; for a resource, `load` or `capacity`.",
            ),
            text("figures", "A JSON list, with one for each period."),
        ),
    ),
)
MIN_MAX: Group = (
    TableDefinition(
        "min_max",
        "a route's plain levels, as an ERP would hold them",
        (
            *(SITE, PRODUCT, ROUTE),
            _SOURCE,
            integer("period", "The first period in which these levels hold."),
            integer("last_period", "The last."),
            real("min", "Order when stock on hand and on order, less what is owed, is this low."),
            real("max", "Order up to this."),
            real("safety_stock", "Min less lead-time demand and open orders due later, or 0."),
            real("quantity", "Blank. Before format 3, the rule's lot or fixed quantity."),
            integer("lead_time", "The planned lead time, in periods."),
            real("lead_time_demand", "Mean demand in that time; of customers, one period more."),
        ),
    ),
    TableDefinition(
        "min_max_measures",
        "what following `min_max` gives, on the draws that evaluated the run",
        (
            text("measure", "`cost` or `fill_rate`."),
            real("mean", "Over the horizon."),
            real("half_width", "Half the width of its 95% interval."),
        ),
    ),
)

TABLES = ORDERS + ALERTS + COURSE + WORKINGS + SCHEDULE + MIN_MAX
