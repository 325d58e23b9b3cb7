"""What a search tried, and the front that it found."""

from hybrid.store.table import TableDefinition, integer, real, text

TABLES = (
    TableDefinition(
        "variables",
        "a variable of a search",
        (
            text("variable", "Its name."),
            real("low", "The least value that the search could try."),
            real("high", "The most."),
            real("start", "Where it began."),
            real("best", "Its value at the best point."),
        ),
    ),
    TableDefinition(
        "evaluations",
        "a point that a search simulated; a resume replays these",
        (
            integer("evaluation", "Its number, from 1."),
            text(
                "stage", "`search`; `checkpoint`, for the answer so far; `final`, the last round."
            ),
            integer("first_replication", "The first of its replications."),
            integer("replications", "How many it had."),
            integer("spent", "The replications spent so far, these included."),
            real("expected", "The replications that the search then expected in all."),
            real("progress", "How far the search had come, from 0 to 1."),
            real("seconds", "The time since the run began or was resumed."),
            real("objective", "The mean of what is optimized; on a front, of the first objective."),
            integer("feasible", "1 if the means keep every constraint, else 0."),
            text("variables", "The values, as a JSON list in the order of the table `variables`."),
            text("measures", "Each measure's mean, as a JSON object."),
            text("standard_errors", "Each mean's standard error, as a JSON object."),
        ),
    ),
    TableDefinition(
        "points",
        "a point of an outer loop, with the fixed-point loop that ran at it",
        (
            text("variables", "Each variable's value, as a JSON object."),
            integer("first_iteration", "The loop's first iteration with a plan."),
            integer("last_iteration", "Its last; NULL until it has stopped."),
            text("stopped", "Why it stopped."),
            integer("best_iteration", "The iteration whose rules stand for the point."),
        ),
    ),
    TableDefinition(
        "front",
        "a point of the Pareto front of `nsga2`, evaluated on draws that the search has not seen",
        (
            integer("point", "Its number, from 1 for the best in the first objective."),
            text("variables", "Each variable's value, as a JSON object."),
            text("measures", "Each measure's `mean` and `half_width`, as JSON."),
            text("rules", "The rows of its `rules` table, as JSON."),
        ),
    ),
)
