"""What every kind of job leaves in the database as it begins, and if it fails."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from hybrid.controller.interrupts import insistent_interrupts
from hybrid.core.errors import Fault, HybridError
from hybrid.scenario import Scenario
from hybrid.store import RunRecord, Store
from hybrid.store.faults import StoreError
from lp_models import PlanningError

_OUT_OF_MEMORY = (
    "The run ran out of memory. Use fewer or longer periods, split the scenario, or try "
    "--workers 1. All finished iterations are stored."
)


@contextmanager
def new_run(
    store: Store, scenario: Scenario, warnings: tuple[Fault, ...] = (), **facts: Any
) -> Iterator[RunRecord]:
    """A run with a copy of its scenario, stored at one stroke with all that the block writes.

    `facts` are columns of `runs`, and `warnings` add to the scenario's.
    """
    source = scenario.source and str(scenario.source.absolute())
    with store.transaction():
        record = store.create_run(
            scenario=scenario.name, source=source, model=scenario.kind, **facts
        )
        record.keep_warnings(scenario.warnings + warnings)
        record.keep_inputs(scenario.tables)
        yield record


@contextmanager
def guarding(salvage: Callable[[], None], fail: Callable[[str], None]) -> Iterator[None]:
    """Guard a job's work: Ctrl-C ends in `salvage`; an error is given to `fail`, and then
    raised."""

    def note(message: str) -> None:
        with suppress(StoreError, MemoryError):
            fail(message)

    try:
        with insistent_interrupts():
            yield
    except KeyboardInterrupt:
        salvage()
    except StoreError:
        raise  # nothing can be noted; the run is left as a killed one is
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)  # they hold what filled the memory
        note(_OUT_OF_MEMORY)
        raise HybridError(_OUT_OF_MEMORY) from error
    except PlanningError as error:
        note(str(error))
        raise HybridError(str(error)) from error
    except Exception as error:
        note(str(error) if isinstance(error, HybridError) else repr(error))
        raise
