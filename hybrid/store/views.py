"""Views that answer the usual questions about runs."""

from dataclasses import dataclass
from textwrap import dedent


@dataclass(frozen=True)
class View:
    """A view of the database, with its question and columns for the manual."""

    name: str
    question: str
    taken: str  # the columns that it has from its tables
    columns: dict[str, str]  # the meaning of each other one
    select: str

    def statement(self) -> str:
        return f"CREATE VIEW {self.name} AS{dedent(self.select)}"


_FIGURE = "parameter, site, product, route, origin, resource, period, quantile, key"
# Each stock with the iteration whose plan is behind its final rules: its part's, or else the run's.
_BEHIND_THE_RULES = """(run, iteration, site, product) IN (
            SELECT run, plan_iteration, site, product FROM parts
            UNION ALL
            SELECT run, iteration, site, product
            FROM plan_stocks JOIN runs ON runs.id = run AND iteration = best_iteration
            WHERE period = 1 AND run NOT IN (SELECT run FROM parts)
          )"""

VIEWS = (
    View(
        "convergence",
        "How near did prediction and simulation come?",
        "run, scenario, method, iteration, label, objective, predicted, simulated",
        {
            "error": "(predicted − simulated) ÷ simulated.",
            "best_so_far": "The lowest simulated cost up to this iteration.",
            "chosen": "1 for the iteration that gave the final rules.",
        },
        """
        SELECT run, scenario, method, iteration, label, i.objective, predicted, simulated,
          (predicted - simulated) / simulated AS error,
          min(simulated) OVER (PARTITION BY run ORDER BY iteration) AS best_so_far,
          iteration IS best_iteration AS chosen
        FROM iterations AS i JOIN runs ON runs.id = run
        WHERE planner IS NOT NULL
        """,
    ),
    View(
        "cost_gaps",
        "In which kinds of cost do plan and simulation differ?",
        "run, scenario, method, iteration, kind, planned, simulated",
        {
            "gap": "simulated − planned.",
            "share": "That gap ÷ the iteration's whole simulated cost.",
        },
        """
        SELECT run, scenario, method, iteration, kind, planned, simulated,
          ifnull(simulated, 0) - ifnull(planned, 0) AS gap,
          (ifnull(simulated, 0) - ifnull(planned, 0))
            / total(simulated) OVER (PARTITION BY run, iteration) AS share
        FROM iteration_costs JOIN runs ON runs.id = run
        """,
    ),
    View(
        "plans_tried",
        "Which plans did the default loop try, and what did tuning add?",
        "run, scenario, iteration, trial, label, planner, objective, cost_before, cost_after, "
        "chosen",
        {"tuning_gain": "(cost_before − cost_after) ÷ cost_before."},
        """
        SELECT run, scenario, iteration, trial, label, t.planner, t.objective,
          cost_before, cost_after, chosen, (cost_before - cost_after) / cost_before AS tuning_gain
        FROM trials AS t JOIN runs ON runs.id = run
        """,
    ),
    View(
        "part_outcomes",
        "Which independent parts had a plan, why did the others not, and what won?",
        "run, planned, reason, winner",
        {"parts, stocks": "How many of each fared so."},
        """
        SELECT run, planned, reason, winner, count(DISTINCT part) AS parts, count(*) AS stocks
        FROM parts GROUP BY run, planned, reason, winner
        """,
    ),
    View(
        "parameter_changes",
        "How did each exchanged figure move?",
        f"run, iteration, {_FIGURE}, value",
        {
            "previous": "Its value in the last earlier iteration that has it.",
            "change": "value − previous.",
        },
        f"""
        SELECT run, iteration, {_FIGURE}, value,
          lag(value) OVER figure AS previous,
          value - lag(value) OVER figure AS change
        FROM parameters
        WINDOW figure AS (PARTITION BY run, {_FIGURE} ORDER BY iteration)
        """,
    ),
    # A union and a grouping, where a join would need an index on names for each large table.
    View(
        "plan_against_actual",
        "Does each route release what the plan behind its rules says?",
        "run, site, product, route, period",
        {
            "planned": "The planned quantity.",
            "simulated": "The mean quantity released under the final rules.",
            "difference": "simulated − planned.",
        },
        f"""
        SELECT run, site, product, route, period,
          total(planned) AS planned, total(simulated) AS simulated,
          total(simulated) - total(planned) AS difference
        FROM (
          SELECT run, site, product, route, period, quantity AS planned, NULL AS simulated
          FROM plan WHERE {_BEHIND_THE_RULES}
          UNION ALL
          SELECT run, site, product, route, period, NULL, released
          FROM flows WHERE (run, site, product) IN (
            SELECT run, site, product FROM plan_stocks WHERE period = 1 AND {_BEHIND_THE_RULES}
          )
        )
        GROUP BY run, site, product, route, period
        HAVING count(simulated)
        """,
    ),
    View(
        "stock_against_plan",
        "Does each stock hold what the plan behind its rules says?",
        "run, site, product, period",
        {
            "planned": "The planned stock less backlog, at the close.",
            "simulated": "Its mean under the final rules.",
            "low": "One replication in ten is below this.",
            "high": "One replication in ten is above this.",
        },
        f"""
        SELECT run, site, product, period,
          max(planned) AS planned, max(simulated) AS simulated, max(low) AS low, max(high) AS high
        FROM (
          SELECT run, site, product, period,
            net_stock AS planned, NULL AS simulated, NULL AS low, NULL AS high
          FROM plan_stocks WHERE {_BEHIND_THE_RULES}
          UNION ALL
          SELECT run, site, product, period, NULL, stock, stock_low, stock_high FROM stock_periods
        )
        GROUP BY run, site, product, period
        HAVING count(planned) AND count(simulated)
        """,
    ),
    View(
        "lp_against_mip",
        "Was the MIP worth its time? It pairs finished runs of equal inputs, loop and seed, each "
        "at most once: those of one comparison, and the others from the latest back.",
        "scenario, loop",
        {
            "lp_run, mip_run": "The two runs.",
            "lp_cost, mip_cost": "Their costs.",
            "mip_saving": "(lp_cost − mip_cost) ÷ lp_cost.",
            "lp_fill_rate, mip_fill_rate": "Their fill rates.",
            "lp_seconds, mip_seconds": "Their times.",
            "lp_winner, mip_winner": "Which candidate gave their rules.",
            "mip_gap": "The solver's largest gap, if it ever stopped early.",
        },
        """
        WITH numbered AS (
          SELECT *, ifnull(comparison, 0) AS batch, row_number() OVER (
            PARTITION BY fingerprint, loop, seed, hooks, comparison, planner ORDER BY id DESC
          ) AS place
          FROM runs WHERE status = 'finished' AND json_extract(options, '$.outer') IS NULL
        )
        SELECT lp.scenario, lp.loop, lp.id AS lp_run, mip.id AS mip_run,
          lp.cost AS lp_cost, mip.cost AS mip_cost, (lp.cost - mip.cost) / lp.cost AS mip_saving,
          lp.fill_rate AS lp_fill_rate, mip.fill_rate AS mip_fill_rate,
          lp.seconds AS lp_seconds, mip.seconds AS mip_seconds,
          lp.winner AS lp_winner, mip.winner AS mip_winner,
          (SELECT max(gap) FROM iterations WHERE run = mip.id AND solver_status != 'optimal')
            AS mip_gap
        FROM numbered AS lp JOIN numbered AS mip
          USING (fingerprint, loop, seed, hooks, batch, place)
        WHERE lp.planner = 'lp' AND mip.planner = 'mip'
        """,
    ),
)
