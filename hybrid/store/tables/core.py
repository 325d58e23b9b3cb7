"""Runs, comparisons, and what their rules cost."""

from hybrid.store.table import PRODUCT, SITE, TableDefinition, integer, real, text

_HALF_WIDTH = real("half_width", "Half the width of its 95% interval.")

TABLES = (
    TableDefinition(
        "comparisons",
        "a comparison of methods or scenarios; its runs point to it",
        (integer("id", "Its number."), text("created", "When it began, in UTC.")),
        per=None,
    ),
    TableDefinition(
        "runs",
        "a run",
        (
            integer("id", "Its number."),
            text("created", "When it began, in UTC."),
            text("scenario", "The scenario's name."),
            text(
                "source", "The folder or workbook that it was read from; a coupling's `file:name`."
            ),
            text("fingerprint", "A hash of its tables: equal for runs on equal inputs."),
            text(
                "model",
                "`network`, `dispatch`, `season`, `coupling`, or `function` for `optimize`.",
            ),
            text("method", "Its label: `[outer+]loop[:planner]`, `simulate` or a scenario."),
            text("loop", "The loop; NULL if rules were only evaluated."),
            text("planner", "`lp` or `mip`, if the loop plans."),
            integer("seed", "The seed of its draws. Under `seeds`, the first one evaluates all."),
            text("options", "Its options, as JSON."),
            text("hooks", "Which of a user's Python objects it needs to resume, as JSON."),
            text("versions", "The versions of Python and the main libraries, as JSON."),
            integer("comparison", "The comparison that it belongs to.", "comparisons"),
            text("status", "`running` (also if killed), `finished`, `interrupted` or `failed`."),
            integer("attempt", "1, and 1 more for each resume. Only the latest attempt may write."),
            text("process", "That attempt's process: its id, `@`, and the time it began."),
            text("stopped", "Why the loop ended."),
            text("error", "What went wrong, if it failed."),
            text("winner", "Which candidate gave the final rules."),
            integer("best_iteration", "The iteration that gave them."),
            text("engine", "The engine that evaluated them: `simpy` or `compiled`."),
            integer("replications", "How many replications evaluated them."),
            real("seconds", "The time of the work, without starting Python or compiling."),
            text("objective", "The measure that decides which rules are best."),
            text("sense", "Whether it is minimized (`min`) or maximized (`max`)."),
            real("cost", "The final rules' mean cost, on draws that no search has seen."),
            _HALF_WIDTH,
            real("fill_rate", "The share of all demand that they serve in its own period."),
            text("baseline", "Whose the starting rules are: the scenario's `own`, or `derived`."),
            integer("format", "The database format in which it began; NULL is 1."),
            integer("periods", "A network's horizon. An iteration's later periods are a run-out."),
        ),
        per=None,
    ),
    TableDefinition(
        "inputs",
        "one of the scenario's tables, kept so that the run outlives its files",
        (
            text("table_name", "The table's name."),
            text("columns", "Its columns' names, as a JSON list."),
            text("rows", "Its rows, as a JSON list of lists."),
        ),
    ),
    TableDefinition(
        "notes", "something that the reader of a result should know", (text("note", "What."),)
    ),
    TableDefinition(
        "warnings",
        "a warning about the run's input",
        (
            text("table_name", "The table."),
            integer("row", "The row, as a spreadsheet numbers it, if there is one."),
            text("column", "The column, if there is one."),
            text("problem", "What is doubtful."),
            text("remedy", "What to do about it."),
        ),
    ),
    TableDefinition(
        "measures",
        "an output of the final rules, beside that of the starting rules on the same draws",
        (
            text("measure", "Its name: `cost`, `fill_rate`, `gmroi`, ..."),
            real("mean", "Its mean under the final rules."),
            _HALF_WIDTH,
            real("start_mean", "Its mean under the starting rules."),
            real("start_half_width", "Half the width of that mean's 95% interval."),
            real("change_half_width", "The same for `mean` less `start_mean`, paired."),
        ),
    ),
    TableDefinition(
        "costs",
        "the final rules' mean cost of one kind at one site",
        (
            text(
                "site", "The site; a lane's costs fall to its destination. NULL outside networks."
            ),
            text("kind", "`holding`, `shortage`, `setup`, ..."),
            real("cost", "The mean."),
        ),
    ),
    TableDefinition(
        "fill_rates",
        "the service of a stock that has customers, under the final rules",
        (
            SITE,
            PRODUCT,
            real("demand", "Its mean demand over the horizon."),
            real("fill_rate", "The share of that demand served in its own period."),
            _HALF_WIDTH,
            real("target", "Its `fill_rate_target`."),
        ),
    ),
    TableDefinition(
        "replications",
        "one of the replications that evaluated the final rules",
        (
            integer("replication", "Its number, from 0. Equal seeds and numbers mean equal draws."),
            real("cost", "Its cost."),
            real("demand", "A network's demand, over all stocks and periods."),
            real("served", "How much of that was served in its own period."),
            real("fill_rate", "A dispatch's fill rate."),
            real("gmroi", "A season's gross margin return on inventory."),
            real("service_level", "A season's service level."),
        ),
    ),
    TableDefinition(
        "surprises",
        "a what-if's trial of its base's rules, unchanged, in this run's scenario",
        (
            integer("base", "The run whose rules they are."),
            integer("base_attempt", "That run's `attempt` then. A later one outdates the trial."),
            integer("new_routes", "The routes that the base lacks, which order nothing."),
            integer("lost_routes", "The routes on which it orders, and which this scenario lacks."),
            text("misfit", "Why the rules were not simulated; NULL if they were."),
        ),
    ),
    TableDefinition(
        "surprise_replications",
        "a replication of that trial",
        (
            integer("replication", "Its number, with the same draws as in `replications`."),
            real("cost", "Its cost."),
            real("demand", "Its demand, over all stocks and periods."),
            real("served", "How much of that was served in its own period."),
        ),
    ),
    TableDefinition(
        "decisions",
        "a decision in the answer of a dispatch or season run",
        (
            text("decision", "What is decided."),
            text("item", "The retailer or SKU that it is for, if any."),
            real("value", "Its value."),
        ),
    ),
)
