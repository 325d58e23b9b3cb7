"""A run's progress on standard error: a bar on a terminal, plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from hybrid import progress as events
from hybrid.cli import collecting, terminal
from hybrid.output.text.figures import interval, number

_LOG_SECONDS = 5.0  # of silence, after which a log is told how far a step has come


class _Watcher:
    """Shows each event of a run as it comes."""

    def __init__(self, bar: Progress, technical: bool) -> None:
        self._bar, self._technical = bar, technical
        self._task = bar.add_task("Starting", total=None, best="")
        self._last_line = time.monotonic()

    def __call__(self, event: events.Event) -> None:
        if not isinstance(event, events.Started):  # which comes before the engine is loaded
            collecting.resume()
        match event:
            case events.Started():
                method = f"{event.method} on " if self._technical else ""
                self._line(f"Run {event.run}: {method}{event.scenario}")
                self._bar.update(self._task, best="")
                self._step(events.Step("Starting"))
            case events.Notice():
                self._line(event.text)
            case events.Step():
                self._step(event)
            case events.Iteration() if self._technical:
                figure = interval(event.simulated, event.half_width)
                if self._bar.disable:
                    self._line(f"  iteration {event.iteration}: {figure}")
                self._bar.update(self._task, best=f"iteration {event.iteration}: {figure}")

    def _step(self, step: events.Step) -> None:
        self._bar.tasks[0].total = step.total  # `update` takes None for no change
        self._bar.tasks[0].finished_time = None
        description = terminal.literal_text(step.label).plain
        self._bar.update(self._task, description=description, completed=step.done)
        if self._bar.disable and time.monotonic() > self._last_line + _LOG_SECONDS:
            if step.total:
                self._line(f"  {step.label}: {step.done / step.total:.0%}")
            elif not self._technical:
                self._line(f"  {step.label}")
        if step.best is not None and self._technical:
            self._bar.update(self._task, best=f"best so far {number(step.best)}")

    def _line(self, text: str) -> None:
        self._last_line = time.monotonic()
        self._bar.console.print(terminal.literal_text(text), soft_wrap=True)


@contextmanager
def watching(technical: bool) -> Iterator[events.Progress]:
    """Show a run's progress. Meanwhile, what a user's own code prints goes to standard error too.

    Only `technical` progress names the method and the iterations' costs, which include any run-out.
    """
    console = terminal.console(stderr=True)
    bar = Progress(
        SpinnerColumn("line"),
        TextColumn("{task.description}", markup=False),
        BarColumn(24),
        TimeElapsedColumn(),
        TextColumn("{task.fields[best]}", markup=False),
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not console.is_interactive,
    )
    with redirect_stdout(sys.stderr), bar:
        yield _Watcher(bar, technical)
