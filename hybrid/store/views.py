"""Views that answer the usual questions about runs."""

from dataclasses import dataclass
from textwrap import dedent


@dataclass(frozen=True)
class View:
    name: str
    question: str
    taken: str  # the columns that it has from its tables
    columns: dict[str, str]  # the meaning of each other one
    select: str

    def statement(self) -> str:
        return f"CREATE VIEW {self.name} AS{dedent(self.select)}"


_FIGURE = "parameter, site, product, route, origin, resource, period, quantile"

VIEWS = (
    View(
        "convergence",
        "Did prediction and simulation come to agree?",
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
        "Does each route release what the chosen iteration planned?",
        "run, site, product, route, period",
        {
            "planned": "The planned quantity.",
            "simulated": "The mean quantity released under the final rules.",
            "difference": "simulated − planned.",
        },
        """
        SELECT run, site, product, route, period,
          total(planned) AS planned, total(simulated) AS simulated,
          total(simulated) - total(planned) AS difference
        FROM (
          SELECT run, site, product, route, period, quantity AS planned, NULL AS simulated
          FROM plan JOIN runs ON runs.id = run AND iteration = best_iteration
          UNION ALL
          SELECT run, site, product, route, period, NULL, released
          FROM flows JOIN runs ON runs.id = run
          WHERE EXISTS (
            SELECT 1 FROM plan_stocks AS p WHERE p.run = runs.id AND iteration = best_iteration
          )
        )
        GROUP BY run, site, product, route, period
        """,
    ),
    View(
        "stock_against_plan",
        "Does each stock hold what the chosen iteration planned?",
        "run, site, product, period",
        {
            "planned": "The planned stock less backlog, at the close.",
            "simulated": "Its mean under the final rules.",
            "low": "One replication in ten is below this.",
            "high": "One replication in ten is above this.",
        },
        """
        SELECT run, site, product, period,
          max(planned) AS planned, max(simulated) AS simulated, max(low) AS low, max(high) AS high
        FROM (
          SELECT run, site, product, period,
            net_stock AS planned, NULL AS simulated, NULL AS low, NULL AS high
          FROM plan_stocks JOIN runs ON runs.id = run AND iteration = best_iteration
          UNION ALL
          SELECT run, site, product, period, NULL, stock, stock_low, stock_high FROM stock_periods
        )
        GROUP BY run, site, product, period
        HAVING count(planned) AND count(simulated)
        """,
    ),
    View(
        "lp_against_mip",
        "Was the MIP worth its time? It pairs finished runs of equal inputs, loop and seed.",
        "scenario, loop",
        {
            "lp_run, mip_run": "The two runs.",
            "lp_cost, mip_cost": "Their costs.",
            "mip_saving": "(lp_cost − mip_cost) ÷ lp_cost.",
            "lp_fill_rate, mip_fill_rate": "Their fill rates.",
            "lp_seconds, mip_seconds": "Their times.",
        },
        """
        SELECT lp.scenario, lp.loop, lp.id AS lp_run, mip.id AS mip_run,
          lp.cost AS lp_cost, mip.cost AS mip_cost, (lp.cost - mip.cost) / lp.cost AS mip_saving,
          lp.fill_rate AS lp_fill_rate, mip.fill_rate AS mip_fill_rate,
          lp.seconds AS lp_seconds, mip.seconds AS mip_seconds
        FROM runs AS lp JOIN runs AS mip USING (fingerprint, loop, seed, status)
        WHERE lp.planner = 'lp' AND mip.planner = 'mip' AND status = 'finished'
        """,
    ),
)
