"""What the simulation and the planner tell each other."""

from hybrid.store.table import PRODUCT, ROUTE, SITE, TableDefinition, integer, real, text

RULE = (
    SITE,
    PRODUCT,
    ROUTE,
    integer("period", "The period; NULL holds for every period without a row of its own."),
    real("reorder_point", "Order only at or below this position."),
    real("order_up_to", "The position to order up to."),
    real("max_order", "The most that such an order may be."),
    real("quantity", "A fixed quantity, or the lot of a rule with a reorder point."),
    real("share", "The route's share of the order; NULL is 1."),
    real("cover_periods", "The bank rule's periods of cover."),
    real("average_periods", "The periods over which the bank rule averages demand."),
    real("due_within", "The position counts only goods due within so many periods."),
    real("can_order_point", "At or below this, it joins another route's order on its lane."),
    real("fill_level", "The position towards which spare room on a vehicle is filled."),
)

TABLES = (
    TableDefinition(
        "iterations",
        "a finished iteration; iteration 0 simulates the rules that the loop starts from",
        (
            text("label", "The kind of rules that it tried."),
            real("objective", "The planner's own objective."),
            real("predicted", "The objective, plus any correction learnt in earlier iterations."),
            real("simulated", "The mean simulated cost, on the loop's own draws."),
            real("half_width", "Half the width of its 95% interval."),
            real("fill_rate", "The simulated fill rate."),
            real("seconds", "How long the iteration took."),
            text("solver_status", "How the solve ended; only `optimal` is proven."),
            real("gap", "How far above the optimum the objective can be, as a share of it."),
            real("simpy_cost", "SimPy's mean cost, on the replications that both engines ran."),
            real("kernel_cost", "The compiled kernel's, on the same replications."),
        ),
        per="iteration",
    ),
    TableDefinition(
        "iteration_costs",
        "one kind of cost in an iteration that has a plan",
        (
            text("kind", "`holding`, `shortage`, `setup`, ...; `risk` is the planner's alone."),
            real("planned", "Its part of the planner's objective."),
            real("simulated", "Its mean in the simulation."),
        ),
        per="iteration",
    ),
    TableDefinition(
        "parameters",
        "a figure that this iteration's simulation handed to the next iteration's planner",
        (
            text("parameter", "Its name."),
            text("site", "The site of its stock or route; a lane's destination."),
            text("product", "The product of its stock, route or lane."),
            text("route", "The name of its route or lane."),
            text("origin", "Its lane's origin."),
            text("resource", "Its resource."),
            integer("period", "Its period, if it has one for each."),
            integer("quantile", "Which of its quantiles, from 1 for the lowest."),
            real("value", "The figure."),
        ),
        per="iteration",
    ),
    TableDefinition(
        "rules", "a row of the `rules` table that an iteration simulated", RULE, "iteration"
    ),
    TableDefinition(
        "final_rules", "a row of the `rules` table that is a network run's answer", RULE
    ),
)
