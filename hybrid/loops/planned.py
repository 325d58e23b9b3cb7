"""What every loop that plans does with a plan: it keeps the model, and sets it beside the cost."""

import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from hybrid.core.files import replacing
from hybrid.loops.base import Run
from hybrid.progress import Iteration
from hybrid.store import RunRecord

PAPERS_REPLICATIONS = 20  # of an iteration, in Almeder and Preusser's paper
SOLVERS_SHARE = 0.4  # of the time that is left, for one solve of a loop that goes on


class PlanFigures(Protocol):
    """What an iteration records of its plan, or of several plans together."""

    @property
    def objective(self) -> float: ...
    @property
    def status(self) -> str: ...
    @property
    def gap(self) -> float | None: ...
    @property
    def costs_by_kind(self) -> Mapping[str, float]: ...


def record_plan(
    record: RunRecord,
    row: Iteration,
    plan: PlanFigures,
    predicted: float | None,
    simulated: Mapping[str, float],
) -> Iteration:
    """Store the planned and simulated costs by kind, and return the row with the plan's figures."""
    planned = plan.costs_by_kind
    by_kind = [
        {"kind": kind, "planned": planned.get(kind, 0.0), "simulated": simulated.get(kind, 0.0)}
        for kind in {**simulated, **planned}
        if planned.get(kind) or simulated.get(kind)
    ]
    record.write("iteration_costs", by_kind if simulated else [], row.iteration)
    row = replace(row, objective=plan.objective, predicted=predicted)
    return replace(row, solver_status=plan.status, gap=plan.gap)


def keep_model(run: Run, iteration: int, write: Callable[[Path], object]) -> None:
    """Write the model, if asked.

    Given plan.lp, that is the latest, and plan-3.lp is iteration 3's.
    """
    if run.options.write_model is None:
        return
    latest = Path(run.options.write_model)
    numbered = latest.with_stem(f"{latest.stem}-{iteration}")
    with replacing(numbered) as draft:
        write(draft)
    with replacing(latest) as draft:
        shutil.copyfile(numbered, draft)
