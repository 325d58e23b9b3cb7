"""What the planner answered in each iteration."""

from hybrid.store.table import PERIOD, PRODUCT, ROUTE, SITE, TableDefinition, integer, real, text

_TRIAL = integer("trial", "The trial's number within its iteration.")

TABLES: tuple[TableDefinition, ...] = (
    TableDefinition(
        "plan",
        "what the planner means a route to release in a period",
        (SITE, PRODUCT, ROUTE, PERIOD, real("quantity", "The planned quantity.")),
        per="iteration",
    ),
    TableDefinition(
        "plan_stocks",
        "what the planner expects of a stock in a period",
        (
            SITE,
            PRODUCT,
            PERIOD,
            real("net_stock", "On hand less backlog, at the close."),
            real("position", "The position just after ordering."),
        ),
        per="iteration",
    ),
    TableDefinition(
        "plan_capacity",
        "the planned use of a limited resource, lane or site in a period",
        (
            text("kind", "`resource`, `lane` or `site`."),
            text("name", "Its name."),
            PERIOD,
            real("used", "Time, with setups and overtime; or room, in size units."),
            real("capacity", "The limit, before overtime or overflow."),
            real("shadow_price", "What one more unit would save, with the same setups and trips."),
        ),
        per="iteration",
    ),
    TableDefinition(
        "trials",
        "a plan that the default loop tried, whether or not it won",
        (
            _TRIAL,
            text("label", "The kind of plan."),
            text("planner", "`lp` or `mip`."),
            real("objective", "The planner's own objective."),
            real("cost_before", "The mean simulated cost of its rules, as the plan gave them."),
            real("cost_after", "The same after tuning."),
            integer("chosen", "1 if the iteration's rules came from it, else 0."),
        ),
        per="iteration",
    ),
    TableDefinition(
        "trial_plans",
        "what a tried plan means a route to release in a period",
        (_TRIAL, SITE, PRODUCT, ROUTE, PERIOD, real("quantity", "The planned quantity.")),
        per="iteration",
    ),
    TableDefinition(
        "stages",
        "a stage of the default loop, summed over the parts that it worked on",
        (
            integer("iteration", "Its iteration; empty for the stages that close the loop."),
            text("stage", "Its name, by which a loop option switches it off."),
            integer("parts", "How many independent parts it worked on."),
            real("work", "The work done, in the seconds that it should take one core."),
            real("seconds", "The time taken, over all threads and workers."),
            integer("tried", "How many sets of rules it put to the test."),
            integer("accepted", "How many of those won, in any part."),
            real("cost", "The mean cost of the rules that it left, on its iteration's draws."),
            real("saving", "By how much that is under the cost of those before it."),
            real("half_width", "Half the width of the saving's 95% interval."),
        ),
    ),
    TableDefinition(
        "parts",
        "a stock, with the independent part of the network that it belongs to",
        (
            integer("part", "The part: stocks that share nothing with those of other parts."),
            SITE,
            PRODUCT,
            integer("planned", "1 if a planner was asked about the part, else 0."),
            text("reason", "Why not."),
            text("winner", "Which candidate gave the part's final rules."),
            integer("plan_iteration", "The iteration whose plan is behind them, if one is."),
        ),
    ),
)
