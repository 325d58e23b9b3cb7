"""Running HiGHS so that a deadline or Ctrl-C can stop it, and saying what its failures mean."""

from collections.abc import Mapping
from concurrent.futures import wait
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Outcome
from scipy.sparse import csr_array

from lp_models.arrays import Flags, Floats
from lp_models.plan import PlanningError, Status
from lp_models.solver.threads import start_in_background
from lp_models.stopping import Stop

PATIENCE = 0.7  # seconds that HiGHS gets to heed a request to stop

INFEASIBLE = (Outcome.kInfeasible, Outcome.kUnboundedOrInfeasible)
_NUMERICAL = (
    Outcome.kUnknown,
    Outcome.kSolveError,
    Outcome.kPresolveError,
    Outcome.kPostsolveError,
)
_RESCALE = (
    "This comes of figures that differ by very many digits: look for a huge capacity or cost that "
    "stands for 'no limit', and leave it blank or make it smaller."
)
_UPGRADE = "Try a newer one: pip install --upgrade highspy."


class Unbounded(PlanningError):
    """The cost can fall for ever."""


class SolverFailure(PlanningError):
    """HiGHS gave up, or refused a request."""


def load(
    cost: Floats,
    offset: float,
    bounds: tuple[Floats, Floats],
    rows: csr_array,
    row_bounds: tuple[Floats, Floats],
    integer: Flags,
    maximize: bool = False,
) -> highspy.Highs:
    """A silent HiGHS on one core, which holds this model."""
    highs = highspy.Highs()
    configure(highs, output_flag=False, threads=1, small_matrix_value=1e-12)
    status = highs.passModel(
        rows.shape[1],
        rows.shape[0],
        rows.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMaximize if maximize else highspy.ObjSense.kMinimize),
        offset,
        cost,
        *bounds,
        *row_bounds,
        rows.indptr.astype(np.int32),
        rows.indices.astype(np.int32),
        rows.data,
        integer.astype(np.int32),
    )
    check(status, "the model")
    return highs


def run_at_once(highs: highspy.Highs) -> None:
    """Solve on this thread, for a model that ends too soon to need stopping.

    This thread's pool of HiGHS workers is given up before and after, as the user may have one.
    """
    highs.resetGlobalScheduler(False)
    try:
        _require_an_outcome(highs, highs.run())
    finally:
        highs.resetGlobalScheduler(False)


def run(highs: highspy.Highs, stop: Stop) -> Status | None:
    """Solve, and say why if that was cut short.

    HiGHS looks at requests to stop only now and then. If it is slow to, it is left to end alone.
    """
    if stop.requested:
        return "interrupted"
    callbacks = (highs.cbSimplexInterrupt, highs.cbMipInterrupt)
    leaving = False

    def heed(event: Any) -> None:
        if leaving:
            event.interrupt()

    def work() -> highspy.HighsStatus | None:
        try:
            return highs.run()
        finally:
            for callback in callbacks:
                callback.clear()

    for callback in callbacks:
        callback.subscribe(heed)
    solving = []
    try:
        solving.append(start_in_background(work))
        while not wait(solving, min(stop.seconds_left, 0.1)).done:
            if stop.requested or stop.due:
                return "interrupted" if stop.requested else "time_limit"
    except KeyboardInterrupt:
        return "interrupted"
    finally:
        leaving = True
        wait(solving, PATIENCE)
    _require_an_outcome(highs, solving[0].result())
    return None


def _require_an_outcome(highs: highspy.Highs, status: highspy.HighsStatus | None) -> None:
    if status == highspy.HighsStatus.kError and highs.getModelStatus() not in _NUMERICAL:
        raise failure(highs)


def configure(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        check(highs.setOptionValue(name, value), f"the option {name} = {value!r}", _UPGRADE)


def check_options(options: Mapping[str, Any]) -> None:
    """Raise for a user's option that HiGHS does not have, or a value that it does not take."""
    highs = highspy.Highs()
    configure(highs, output_flag=False)
    for name, value in options.items():
        try:
            configure(highs, **{name: value})
        except (SolverFailure, TypeError) as error:
            raise SolverFailure(
                f"HiGHS has no option {name} that can be {value!r}. Its manual lists the options."
            ) from error


def check(status: highspy.HighsStatus, request: str, advice: str = _RESCALE) -> None:
    """Raise for an error.

    A warning is of a tiny coefficient or crossed bounds, and does no harm.
    """
    if status == highspy.HighsStatus.kError:
        raise SolverFailure(f"The solver refused {request}. {advice}")


def failure(highs: highspy.Highs) -> SolverFailure:
    """The error for a solve that ended with neither an answer nor a limit of ours."""
    outcome = highs.getModelStatus()
    advice = _RESCALE if outcome in _NUMERICAL else _UPGRADE
    if outcome == Outcome.kMemoryLimit:
        advice = "Plan fewer periods or products at a time."
    symptom = highs.modelStatusToString(outcome)
    return SolverFailure(f"The solver could not finish the plan ({symptom}). {advice}")
