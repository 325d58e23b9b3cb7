"""What the simulation and the planner tell each other."""

from dataclasses import replace
from functools import partial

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
    real("use_rate", "Stock that this much a period would not use by its date does not count."),
    real("keep", "What the origin of a lane that rebalances keeps on hand."),
)

_of_networks = partial(text, of_couplings=False)
_KEY = text("key", "Its key in a coupling's dict: text as it is, else JSON. NULL if it has none.")
_WHOLE = integer("whole", "1 if a coupling gave it as an `int`, and gets it back as one.")
_COUPLING_RULE = (text("rule", "Its name."), _KEY, real("value", "The figure."), _WHOLE)

TABLES = (
    TableDefinition(
        "iterations",
        "a finished iteration; iteration 0 simulates the rules that the loop starts from",
        (
            text("label", "The kind of rules that it tried."),
            real("objective", "The planner's own objective."),
            real(
                "predicted",
                "The objective; minus it, if maximized. The default loop adds unplanned parts.",
            ),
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
            _of_networks("site", "The site of its stock or route; a lane's destination."),
            _of_networks("product", "The product of its stock, route or lane."),
            _of_networks("route", "The name of its route or lane."),
            _of_networks("origin", "Its lane's origin."),
            _of_networks("resource", "Its resource."),
            integer("period", "Its period, if it has one for each.", of_couplings=False),
            integer(
                "quantile", "Which of its quantiles, from 1 for the lowest.", of_couplings=False
            ),
            replace(_KEY, of_couplings=True),
            real("value", "The figure."),
            replace(_WHOLE, of_couplings=True),
        ),
        per="iteration",
    ),
    TableDefinition(
        "rules", "a row of the `rules` table that an iteration simulated", RULE, "iteration"
    ),
    TableDefinition(
        "final_rules", "a row of the `rules` table that is a network run's answer", RULE
    ),
    TableDefinition(
        "coupling_rules",
        "a figure in the rules that an iteration of a coupling simulated",
        _COUPLING_RULE,
        per="iteration",
    ),
    TableDefinition(
        "final_coupling_rules", "a figure in the rules that are a coupling's answer", _COUPLING_RULE
    ),
    TableDefinition(
        "changes",
        "how far an iteration of a fixed-point loop moved one rule or parameter",
        (
            text("side", "`rules` or `parameters`."),
            text("name", "Its name. A network's `unit_rate` is the sum of its costs for a unit."),
            real(
                "change",
                "As a share of its size: for a rule, from the iteration before; for a parameter, "
                "from what the planner was given to what was then measured, before any damping.",
            ),
        ),
        per="iteration",
    ),
    TableDefinition(
        "checksums",
        "a parameter, or the rules, as an iteration stored it; by this a resume notices an edit",
        (text("name", "The parameter's name."), text("checksum", "A hash of its rows.")),
        per="iteration",
    ),
)
